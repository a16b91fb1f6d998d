// Package poolmanager manages pools of virtual machines. It is a small version
// of the Azure Batch service in "Building Reliable Cloud Services Using P#" by
// Deligiannis, Ganapathy, Lal and Qadeer.
//
// Clients create, resize and delete pools, and cancel resizes. A pool's VMs live
// in deployments, which a slow and unreliable [Provider] runs, and each needs
// room in the quota of an account and of a subscription. The machines are:
//
//	PoolServer        loads the rows, and routes requests
//	  QuotaManager    spreads VMs over the subscriptions
//	  Account         keeps one user within a quota of cores
//	  Pool            plans the changes that bring one pool to its target
//	    PoolFlow      carries out one change
//	    Deployment    has the provider change one group of VMs
//
// They touch the world only through the interfaces in world.go, and only from
// tasks. The service may die at any moment, and a call that it has given up for
// lost may still take effect, even after a restart. Three rules make that safe:
//
//   - Write, then act. A machine acts only on a row that it has written itself,
//     so after a restart it first writes back what it has loaded. That changes
//     the ETag, and so voids all writes that are still on their way.
//   - Whatever is in a pool's plan is repeated until it succeeds, and repeating
//     it is harmless.
//   - Names are never used again, and a removed row cannot come back.
//
// The lines that mention a bug are seeded faults for the tests; see bugs.go.
package poolmanager
