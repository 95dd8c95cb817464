package scan

import "math"

// A Cusum is Page's test: a sum of log-likelihood ratios that starts again whenever it falls to 0. On independent rows
// it passes a threshold h at most once in exp(h) rows.
type Cusum struct {
	Threshold float64 `json:"threshold"`
	Sum       float64 `json:"sum"`
	Rows      int64   `json:"rows"` // since the sum was last 0
}

// cusumThreshold leaves one of several tests its share of a twentieth of the false alarms.
func cusumThreshold(arl float64, tests int) float64 { return math.Log(20 * arl * float64(tests)) }

func (c *Cusum) add(evidence float64) {
	c.Sum += evidence
	c.Rows++
	if c.Sum <= 0 {
		c.clear()
	}
}

func (c *Cusum) clear() { c.Sum, c.Rows = 0, 0 }

func (c *Cusum) ratio() float64 { return c.Sum / c.Threshold }

func (c *Cusum) valid() bool { return c.Threshold > 0 && c.Sum >= 0 && c.Rows >= 0 }
