package dataset

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"math"
)

// fingerprint digests the values that were read, not the files' bytes, whose dialect does not matter, nor
// what is computed from them, whose last digits may depend on the processor.
type fingerprint struct{ hash.Hash }

func newFingerprint() fingerprint { return fingerprint{sha256.New()} }

func (f fingerprint) addNumbers(values ...float64) {
	data := make([]byte, 0, 8*len(values))
	for _, x := range values {
		data = binary.BigEndian.AppendUint64(data, math.Float64bits(x))
	}
	_, _ = f.Write(data)
}

func (f fingerprint) add(name string, values ...float64) {
	_, _ = f.Write(append([]byte(name), 0))
	f.addNumbers(values...)
}

func (f fingerprint) String() string { return hex.EncodeToString(f.Sum(nil)[:16]) }
