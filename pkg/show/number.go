package show

import (
	"math"
	"strconv"
	"strings"
)

// defaultDigits is the number of significant digits that a table shows unless told otherwise.
const defaultDigits = 4

// blank stands for a missing value.
const blank = "–"

// number formats x with at most the given significant digits. Whole numbers below a million are written in full, and
// other very small or large ones with an exponent, so that no probability prints as zero.
func number(x float64, digits int) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return blank
	case math.IsInf(x, 1):
		return "∞"
	case math.IsInf(x, -1):
		return "-∞"
	case size < 1e6 && x == math.Trunc(x):
		return strconv.Itoa(int(x))
	}
	scientific := strconv.FormatFloat(x, 'e', digits-1, 64)
	if size >= 0.01 && size < math.Pow10(digits) {
		rounded, _ := strconv.ParseFloat(scientific, 64)
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	mantissa, exponent, _ := strings.Cut(scientific, "e")
	if digits > 1 {
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "e" + strconv.Itoa(power)
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
