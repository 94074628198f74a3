package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// A choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	allowed []string
}

// OneOf declares a choice whose default is the first word.
func OneOf(flags *pflag.FlagSet, value *string, name, usage string, allowed ...string) {
	*value = allowed[0]
	flags.Var(&choice{value, allowed}, name, usage+": "+strings.Join(allowed, ", "))
}

func (c *choice) String() string { return *c.value }
func (*choice) Type() string     { return "word" }

func (c *choice) Set(word string) error {
	if !slices.Contains(c.allowed, word) {
		return Usagef("it must be one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = word
	return nil
}

// A parsed is a flag that a function interprets. It keeps the text as given.
type parsed struct {
	text  string
	parse func(string) error
}

func textFlag(flags *pflag.FlagSet, name, usage string, parse func(string) error) {
	flags.Var(&parsed{parse: parse}, name, usage)
}

func (p *parsed) String() string { return p.text }
func (*parsed) Type() string     { return "text" }

func (p *parsed) Set(text string) error {
	p.text = text
	return p.parse(text)
}

func lookUp[T any](target *T, meanings map[string]T, expected string) func(string) error {
	return func(word string) error {
		value, ok := meanings[word]
		if !ok {
			return errors.New("it must be " + expected)
		}
		*target = value
		return nil
	}
}

// A bounded is a finite numeric flag with a least value.
type bounded[N int | float64] struct {
	value *N
	least N
}

// AtLeast declares a number with a least value.
func AtLeast[N int | float64](flags *pflag.FlagSet, value *N, name string, fallback, least N, usage string) {
	*value = fallback
	flags.Var(bounded[N]{value, least}, name, usage)
}

func (b bounded[N]) String() string { return fmt.Sprint(*b.value) }
func (bounded[N]) Type() string     { return "number" }

func (b bounded[N]) Set(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(x, 0) || float64(N(x)) != x || N(x) < b.least {
		if _, whole := any(b.least).(int); whole {
			return fmt.Errorf("it must be a whole number of at least %v", b.least)
		}
		return fmt.Errorf("it must be a finite number of at least %v", b.least)
	}
	*b.value = N(x)
	return nil
}

// Optional declares a number that has no default. The variable keeps its value unless the flag is given.
func Optional[N int | float64](flags *pflag.FlagSet, value *N, name string, least N, usage string) {
	flags.Func(name, usage, bounded[N]{value, least}.Set)
}
