package bank

import (
	"testing"

	"github.com/pswb/pswb/explorer"
	"github.com/pswb/pswb/failover"
	"github.com/pswb/pswb/machine"
	"github.com/pswb/pswb/monitor"
)

// The test passes because the explorer finds the bug. Take the option away to
// see how a failure is reported.
func TestBuggyRecovery(t *testing.T) {
	explorer.Run(t, twoCustomers(false), explorer.WantViolation("money is not kept"))
}

func TestFixedRecovery(t *testing.T) {
	explorer.Run(t, twoCustomers(true))
}

func twoCustomers(fixed bool) func(*machine.Context) {
	return func(c *machine.Context) {
		monitor.Add(c, &MoneyIsKept{Total: 100})
		ledger := c.Create(&MockLedger{Balances: map[string]int{"checking": 70, "savings": 30}})
		bank := failover.Supervise(c, func() machine.Machine { return &Teller{Ledger: ledger, Fixed: fixed} }, failover.Times(2))
		c.Create(&Customer{Bank: bank, Wish: Transfer{Ref: 1, From: "checking", To: "savings", Amount: 20}})
		c.Create(&Customer{Bank: bank, Wish: Transfer{Ref: 2, From: "savings", To: "checking", Amount: 5}})
	}
}
