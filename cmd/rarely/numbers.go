package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

// number is a float64 that JSON can always hold: one that is not finite is null, and null reads as NaN.
type number float64

func (x number) finite() bool { return !math.IsNaN(float64(x)) && !math.IsInf(float64(x), 0) }

func (x number) MarshalJSON() ([]byte, error) {
	if !x.finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

func (x *number) UnmarshalJSON(data []byte) error {
	*x = number(math.NaN())
	return json.Unmarshal(data, (*float64)(x))
}

// or returns the number, or what its null stands for.
func (x number) or(null float64) float64 {
	if x.finite() {
		return float64(x)
	}
	return null
}

// smallestNormal is where a float64 starts to lose digits.
const smallestNormal = 0x1p-1022

// decimal writes a value as a JSON number, from the natural logarithm of its size if a float64 cannot hold
// it. JSON sets no limit on an exponent; a reader that uses float64 gets 0.
func decimal(value, log float64) json.Number {
	if math.Abs(value) >= smallestNormal || !number(log).finite() {
		text, _ := number(value).MarshalJSON()
		return json.Number(text)
	}
	exponent := math.Floor(log / math.Ln10)
	return json.Number(fmt.Sprintf("%.10fe%.0f", math.Copysign(math.Exp(log-exponent*math.Ln10), value), exponent))
}

// significant rounds to that many digits, and keeps the exponent away from amounts such as 1200000.
func significant(x float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return strconv.FormatFloat(rounded, 'g', 15, 64)
}
