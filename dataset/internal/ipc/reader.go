package ipc

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// How a file and a stream begin.
const (
	FileMagic   = "ARROW1\x00\x00"
	StreamMagic = "\xff\xff\xff\xff"
)

const (
	continuation = -1
	metadataV5   = 4 // of Arrow 1.0 and later
)

// The kinds of message.
const (
	schemaMessage = iota + 1
	dictionaryMessage
	batchMessage
)

var errLongMetadata = fmt.Errorf("the Arrow metadata is damaged, or larger than the limit of %d MiB", maxMetadataBytes>>20)

type message struct {
	version, kind int64
	header        object
	bodyLength    int64
	body          *io.SectionReader
	release       func() error // frees the copy of a piped body
}

func parseMessage(data []byte) (message, error) {
	root := (&flatbuffer{data: data}).follow(0)
	m := message{version: root.number(0, 2, 0), kind: root.number(1, 1, 0), header: root.child(2), bodyLength: root.number(3, 8, 0)}
	if root.damaged || m.bodyLength < 0 || m.header.at == 0 {
		return m, errMetadata
	}
	return m, nil
}

// A Reader gives the record batches of a file or stream in turn.
type Reader struct {
	*Schema
	pipe   io.Reader         // or else
	file   *io.SectionReader // from offset on
	offset int64
	blocks []byte // of a file's footer, not yet read: dictionaries and then batches
	listed bool   // the messages are those of blocks

	current         map[int64]*dictionary
	dictionaryBytes int64
	codecs          *codecs
}

const blockBytes = 24

// OpenFile reads the footer of the file format.
func OpenFile(file *io.SectionReader) (*Reader, error) {
	var tail [10]byte
	end := file.Size() - int64(len(tail))
	if _, err := file.ReadAt(tail[:], max(end, 0)); err != nil {
		return nil, table.Truncation(err)
	}
	length := signed(tail[:4])
	if string(tail[4:]) != FileMagic[:6] || length < 0 || length > end {
		return nil, fmt.Errorf("%w: it lacks Arrow's footer", table.ErrTruncated)
	} else if length > maxMetadataBytes {
		return nil, errLongMetadata
	}
	data := make([]byte, length)
	if _, err := file.ReadAt(data, end-length); err != nil {
		return nil, table.Truncation(err)
	}
	footer := (&flatbuffer{data: data}).follow(0)
	dictionaries, _ := footer.vector(2, blockBytes)
	batches, _ := footer.vector(3, blockBytes)
	schema, err := parseSchema(footer.child(1))
	return &Reader{Schema: schema, file: file, blocks: slices.Concat(dictionaries, batches), listed: true, codecs: new(codecs)}, err
}

// OpenStream reads the schema of the stream format: from file, or if that is nil from pipe.
func OpenStream(file *io.SectionReader, pipe io.Reader) (*Reader, error) {
	r := &Reader{file: file, pipe: pipe, codecs: new(codecs)}
	m, err := r.nextMessage()
	if err != nil {
		return nil, table.Truncation(err)
	}
	m.free()
	if m.kind != schemaMessage {
		return nil, errors.New("this is no Arrow stream: it does not start with a schema")
	}
	r.Schema, err = parseSchema(m.header)
	return r, err
}

// Fork returns a reader that goes on from the same place by itself, or nil for a pipe.
func (r *Reader) Fork() *Reader {
	if r.file == nil {
		return nil
	}
	fork := *r
	return &fork
}

// read returns the next bytes, or io.EOF if there is none.
func (r *Reader) read(n int64) ([]byte, error) {
	from := r.pipe
	if r.file != nil {
		from = io.NewSectionReader(r.file, r.offset, n)
	}
	data := make([]byte, n)
	_, err := io.ReadFull(from, data)
	r.offset += n
	return data, err
}

func (r *Reader) nextMessage() (message, error) {
	if !r.listed {
		return r.readMessage()
	}
	if len(r.blocks) == 0 {
		return message{}, io.EOF
	}
	r.offset, r.blocks = signed(r.blocks[:8]), r.blocks[blockBytes:]
	if r.offset < 0 || r.offset > r.file.Size() {
		return message{}, errMetadata
	}
	m, err := r.readMessage()
	return m, table.Truncation(err)
}

// readMessage returns io.EOF at a stream's end, which may lack its mark.
func (r *Reader) readMessage() (message, error) {
	prefix, err := r.read(4)
	if errors.Is(err, io.EOF) {
		return message{}, io.EOF
	}
	if err == nil && signed(prefix) == continuation { // writers before 0.15 have none
		prefix, err = r.read(4)
	}
	switch length := signed(prefix); {
	case err != nil:
		return message{}, table.Truncation(err)
	case length == 0:
		return message{}, r.checkEnd()
	case length < 0 || length > maxMetadataBytes:
		return message{}, errLongMetadata
	}
	data, err := r.read(signed(prefix))
	if err != nil {
		return message{}, table.Truncation(err)
	}
	m, err := parseMessage(data)
	if err != nil {
		return m, err
	}
	if r.file != nil {
		m.body = io.NewSectionReader(r.file, r.offset, max(0, min(m.bodyLength, r.file.Size()-r.offset)))
	} else if m.body, m.release, err = storage.Hold(io.LimitReader(r.pipe, m.bodyLength)); err != nil {
		return m, err
	}
	r.offset += m.body.Size()
	if m.body.Size() < m.bodyLength {
		m.free()
		return m, table.ErrTruncated
	}
	return m, nil
}

// checkEnd keeps streams that were joined end to end from being read in part.
func (r *Reader) checkEnd() error {
	rest, err := r.read(4)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return err
	case string(rest) == StreamMagic:
		return errors.New("a second Arrow stream follows the first; give them as separate files")
	}
	return io.EOF
}

func (m message) free() {
	if m.release != nil {
		_ = m.release() // of a scratch file
	}
}

// Next returns the next record batch, which must be closed, or io.EOF.
func (r *Reader) Next() (*Batch, error) {
	for {
		m, err := r.nextMessage()
		if err != nil {
			return nil, err
		}
		if m.kind == batchMessage {
			b := &Batch{message: m, codecs: r.codecs, dictionaries: r.current}
			if err := b.parse(m.header, r.Fields); err != nil {
				b.Close()
				return nil, err
			}
			return b, nil
		}
		err = r.addDictionary(m)
		m.free()
		if err != nil {
			return nil, err
		}
	}
}

// A dictionary is never changed, since batches that were read ahead keep the one that they came with.
type dictionary struct {
	parts  []*Array
	ends   []int64 // the count of values up to each part's end
	stored int64
}

func (r *Reader) addDictionary(m message) error {
	if m.kind != dictionaryMessage {
		return errors.New("the Arrow data has a message that is no part of a table, such as a tensor")
	}
	id, isDelta := m.header.number(0, 8, 0), m.header.number(2, 1, 0) != 0
	field, d := r.dictionaries[id], &dictionary{}
	if field == nil {
		return errMetadata
	}
	if old := r.current[id]; old != nil && isDelta {
		*d = dictionary{slices.Clip(old.parts), slices.Clip(old.ends), old.stored}
	} else if old != nil {
		r.dictionaryBytes -= old.stored
	}
	size := m.bodyLength + int64(len(m.header.data))
	d.stored, r.dictionaryBytes = d.stored+size, r.dictionaryBytes+size
	if r.dictionaryBytes > maxDictionaryBytes {
		return fmt.Errorf("the Arrow dictionaries are larger than the limit of %d MiB", maxDictionaryBytes>>20)
	}
	b := &Batch{message: message{version: m.version, body: m.body}, codecs: r.codecs, scattered: true}
	if m.release != nil {
		body, err := io.ReadAll(m.body)
		if err != nil {
			return err
		}
		b.body = io.NewSectionReader(bytes.NewReader(body), 0, int64(len(body)))
	}
	if err := b.parse(m.header.child(1), []*Field{field}); err != nil {
		return err
	}
	end := b.Rows
	if len(d.ends) > 0 {
		end += d.ends[len(d.ends)-1]
	}
	d.parts, d.ends = append(d.parts, b.Columns[0]), append(d.ends, end)
	if r.current = maps.Clone(r.current); r.current == nil {
		r.current = map[int64]*dictionary{}
	}
	r.current[id] = d
	return nil
}
