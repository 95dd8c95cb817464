package dataset

import "errors"

func openZip(*input, *Options) (source, error)     { return nil, errors.ErrUnsupported }
func openParquet(*input, *Options) (source, error) { return nil, errors.ErrUnsupported }
