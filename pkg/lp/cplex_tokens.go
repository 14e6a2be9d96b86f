package lp

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	tokenEnd tokenKind = iota // of the file
	tokenName
	tokenNumber
	tokenSign
	tokenComparison
	tokenOther
)

// token is a word of a CPLEX LP file.
type token struct {
	kind tokenKind
	text string
	line int
}

// tokens cuts a CPLEX LP file into words as they are asked for.
type tokens struct {
	rest  string
	line  int
	last  token // the one before ahead[0]
	ahead [3]token
}

// typeset mends the signs that a word processor substitutes.
var typeset = strings.NewReplacer("−", "-", "≤", "<=", "≥", ">=")

func newTokens(text string) *tokens {
	t := &tokens{rest: typeset.Replace(text), line: 1}
	for i := range t.ahead {
		t.ahead[i] = t.scan()
	}
	return t
}

func (t *tokens) next() token {
	t.last, t.ahead = t.ahead[0], [...]token{t.ahead[1], t.ahead[2], t.scan()}
	return t.last
}

func (t *tokens) scan() token {
	t.skipSpace()
	if t.rest == "" {
		return token{kind: tokenEnd, line: t.ahead[2].line}
	}
	kind, size := classify(t.rest)
	word := token{kind, t.rest[:size], t.line}
	t.rest = t.rest[size:]
	return word
}

// skipSpace also skips comments, which run from a backslash to the end of the line.
func (t *tokens) skipSpace() {
	for t.rest != "" {
		r, size := utf8.DecodeRuneInString(t.rest)
		switch {
		case r == '\\':
			_, t.rest, _ = strings.Cut(t.rest, "\n")
			t.line++
			continue
		case r == '\n':
			t.line++
		case !unicode.IsSpace(r):
			return
		}
		t.rest = t.rest[size:]
	}
}

// classify returns the kind and the length of the token that starts s.
func classify(s string) (tokenKind, int) {
	pair := s[:min(2, len(s))]
	switch {
	case pair == "->":
		return tokenOther, 2
	case pair == "<=" || pair == ">=" || pair == "=<" || pair == "=>" || pair == "==":
		return tokenComparison, 2
	case s[0] == '<' || s[0] == '>' || s[0] == '=':
		return tokenComparison, 1
	case s[0] == '+' || s[0] == '-':
		return tokenSign, 1
	case strings.IndexByte(":*^[],;", s[0]) >= 0:
		return tokenOther, 1
	case s[0] == '.' || s[0] >= '0' && s[0] <= '9':
		return tokenNumber, numberLength(s)
	}
	end := strings.IndexFunc(s, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`+-<>=:*^\`, r) })
	if end < 0 {
		end = len(s)
	}
	return tokenName, end
}

// numberLength takes an e for an exponent only if digits follow: "2e3" is a number, and "2east" a term.
func numberLength(s string) int {
	rest := strings.TrimLeft(s, "0123456789.")
	if rest != "" && (rest[0] == 'e' || rest[0] == 'E') {
		exponent := rest[1:]
		if exponent != "" && (exponent[0] == '+' || exponent[0] == '-') {
			exponent = exponent[1:]
		}
		if after := strings.TrimLeft(exponent, "0123456789"); len(after) < len(exponent) {
			rest = after
		}
	}
	return len(s) - len(rest)
}
