package trace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// MaxSteps is the highest step bound that a test or a trace may ask for.
const MaxSteps = 10_000_000

// Parse reads the text of a trace file.
func Parse(text string) (*Trace, error) {
	var p parser
	number := 0
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		if !p.begun {
			if err := p.version(line); err != nil {
				return nil, err
			}
			p.begun = true
		} else if err := p.line(line); err != nil {
			return nil, fmt.Errorf("the trace is damaged at line %d (%.60q): %w", number, line, err)
		}
	}
	switch {
	case !p.begun:
		return nil, errors.New("not a pswb trace: the file is empty")
	case !p.ended:
		return nil, fmt.Errorf("the trace is cut short after step %d: its last line should begin with \"end\"", len(p.Marks))
	case p.MaxSteps < 1 || p.MaxSteps > MaxSteps:
		return nil, fmt.Errorf("the trace is damaged: it needs a max-steps between 1 and %d", MaxSteps)
	}
	return &p.Trace, nil
}

func (p *parser) version(line string) error {
	rest, ok := strings.CutPrefix(line, magic+" ")
	n, err := strconv.Atoi(strings.TrimSpace(rest))
	if !ok || err != nil || n < 1 {
		return fmt.Errorf("not a pswb trace: it should begin with %q", fmt.Sprint(magic, " ", Version))
	}
	if n > Version {
		return fmt.Errorf("the trace has format %d, and this pswb reads up to format %d: upgrade pswb", n, Version)
	}
	if n > 1 {
		p.Version = n
	}
	return nil
}

type parser struct {
	Trace
	begun, ended bool
	step         Decision // the one that answers belong to
}

func (p *parser) line(line string) error {
	first, rest := word(line)
	switch {
	case p.ended:
		return errors.New("text after the end")
	case first == "end":
		return p.end(rest)
	case p.Tail || p.Cycle > 0:
		return errors.New("expected the end")
	case first == "then":
		return p.then(rest)
	case slices.Contains(opNames[Choice:], first):
		return p.answer(Op(slices.Index(opNames[:], first)), rest)
	case strings.HasSuffix(first, ":") && len(p.Marks) == 0:
		return p.field(strings.TrimSuffix(first, ":"), rest)
	case first != strconv.Itoa(len(p.Marks)+1):
		return fmt.Errorf("expected step %d", len(p.Marks)+1)
	}
	return p.newStep(rest)
}

// field skips names that it does not know: a later pswb may add some.
func (p *parser) field(name, text string) error {
	value, err := unquote(text)
	if err != nil {
		return err
	}
	texts := map[string]*string{"package": &p.Package, "test": &p.Test, "strategy": &p.Strategy, "verdict": &p.Kind, "message": &p.Message, "at": &p.At}
	numbers := map[string]*int{"iteration": &p.Iteration, "max-steps": &p.MaxSteps, "unshrunk": &p.Unshrunk}
	switch {
	case texts[name] != nil:
		*texts[name] = value
	case numbers[name] != nil:
		*numbers[name], err = natural(value, 0)
	case name == "failovers":
		p.Forced = value == "forced"
	case name == "seed":
		p.Seed, err = strconv.ParseUint(value, 10, 64)
		if err != nil {
			return errors.New("the seed is not a number")
		}
	}
	return err
}

func (p *parser) newStep(rest string) error {
	name, rest := word(rest)
	op := slices.Index(opNames[:Choice], name)
	if op < 0 {
		return fmt.Errorf("%.20q is no kind of step", name)
	}
	d := Decision{Op: Op(op)}
	who, rest := word(rest)
	if d.Op == Task || d.Op == Timer {
		var sub string
		who, sub, _ = strings.Cut(who, ".")
		n, err := natural(sub, 32)
		if err != nil {
			return err
		}
		d.Sub = int32(n)
	}
	n, err := natural(who, 32)
	if err != nil {
		return err
	}
	d.Machine = int32(n)
	if d.Op.IsFailover() {
		quoted, err := strconv.QuotedPrefix(rest)
		if err != nil {
			return errors.New("a failover needs its point in quotes")
		}
		d.Label, _ = unquote(quoted) // QuotedPrefix has checked it.
		rest = strings.TrimSpace(rest[len(quoted):])
	}
	hex, rest := word(rest)
	digest, err := strconv.ParseUint(hex, 16, 32)
	if err != nil {
		return errors.New("the digest is not a hexadecimal number")
	}
	text, err := unquote(rest)
	p.step = d
	p.Decisions = append(p.Decisions, d)
	p.Marks = append(p.Marks, Mark{Text: text, Digest: uint32(digest)})
	return err
}

func (p *parser) answer(op Op, rest string) (err error) {
	switch {
	case len(p.Marks) == 0:
		return errors.New("an answer before the first step")
	case op >= Pause && p.Version < 2:
		return fmt.Errorf("format 1 has no %v", op)
	}
	d := Decision{Op: op, Machine: p.step.Machine, Sub: p.step.Sub}
	switch op {
	case Choice, Seed:
		d.Value, err = natural(rest, 0)
	case Elapse:
		elapsed, bad := time.ParseDuration(rest)
		d.Value = ElapseOf(elapsed)
		if bad != nil || Elapsed(d.Value) != elapsed {
			return fmt.Errorf("%.20q is none of the times that can pass, such as 5s", rest)
		}
	default:
		answer := rest
		if op == Fault {
			answer, rest = word(rest)
			d.Label, err = unquote(rest)
		}
		d.Value = slices.Index(yesOrNo, answer)
		if d.Value < 0 {
			return fmt.Errorf("a %v is answered yes or no", op)
		}
	}
	p.Decisions = append(p.Decisions, d)
	return err
}

func (p *parser) end(rest string) error {
	p.ended = true
	if rest != strconv.Itoa(len(p.Marks)) {
		return fmt.Errorf("the trace has %d steps", len(p.Marks))
	}
	return nil
}

func (p *parser) then(rest string) (err error) {
	switch how, from := word(rest); {
	case rest == "tail":
		p.Tail = true
	case how == "cycle":
		p.Cycle, err = natural(from, 0)
		if err != nil || p.Cycle < 1 || p.Cycle > len(p.Marks) {
			return errors.New("the cycle begins at no step of the trace")
		}
	default:
		return errors.New("only a tail or a cycle can follow the steps")
	}
	return nil
}

func word(s string) (first, rest string) {
	i := strings.IndexAny(s, " \t")
	if i < 0 {
		return s, ""
	}
	return s[:i], strings.TrimSpace(s[i:])
}

func natural(s string, bits int) (int, error) {
	n, err := strconv.ParseInt(s, 10, bits)
	if err != nil || n < 0 {
		return 0, fmt.Errorf("%.20q is not a whole number in range", s)
	}
	return int(n), nil
}

func unquote(s string) (string, error) {
	if !strings.HasPrefix(s, `"`) {
		return s, nil
	}
	plain, err := strconv.Unquote(s)
	if err != nil {
		return "", errors.New("the quotes do not match")
	}
	return plain, nil
}
