package nulljson

import (
	"encoding/json"
	"math"
	"testing"
	"time"
)

type Inner struct {
	Pair [2]float64 `json:"pair"`
}

type outer struct {
	*Inner
	Name    string `json:"name"`
	Hidden  int    `json:"-"`
	Absent  bool   `json:"absent,omitempty"`
	Plain   float32
	Pointer *Inner      `json:"pointer"`
	Lists   [][]float64 `json:"lists"`
	At      time.Time   `json:"at"`
}

func (o outer) MarshalJSON() ([]byte, error) { return Marshal(o) }

func TestWhatIsNotFiniteIsNull(t *testing.T) {
	value := outer{Inner: &Inner{[2]float64{math.NaN(), 1e21}}, Name: `["`, Plain: 0.1, Lists: [][]float64{{math.Inf(-1)}, {}, nil}}
	const want = `{"pair":[null,1e+21],"name":"[\"","Plain":0.1,"pointer":null,"lists":[[null],[],null],"at":"0001-01-01T00:00:00Z"}`
	if got, err := json.Marshal(value); string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestWhatATerminalObeysIsEscaped(t *testing.T) {
	const want = `"é\u001b\u007f\u009b\u202e"`
	if got, err := Marshal("é\x1b\x7f\u009b\u202e"); string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}
