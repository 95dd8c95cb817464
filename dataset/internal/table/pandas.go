package table

import "encoding/json"

// PandasIndex returns the columns that pandas' notes in a Parquet or Arrow file name as the frame's index.
func PandasIndex(notes []byte) map[string]bool {
	var pandas struct {
		Index []any `json:"index_columns"`
	}
	_ = json.Unmarshal(notes, &pandas) // what cannot be read says nothing
	names := map[string]bool{}
	for _, index := range pandas.Index {
		if name, isStored := index.(string); isStored {
			names[name] = true
		}
	}
	return names
}
