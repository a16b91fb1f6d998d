package counting

// Situation returns a hash of how often, in the execution so far, each state has been entered,
// each monitor's rule has run, and each goal has been met. It is the same in every process.
func (c *Counter) Situation() uint64 { return c.situation }

// situate makes one more occurrence of a row part of the situation.
func (c *Counter) situate(row Row) {
	if int(row) >= len(c.behaviour.marks) {
		c.markRows()
	}
	c.situation += c.behaviour.marks[row].hash
}
