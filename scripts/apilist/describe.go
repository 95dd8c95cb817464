package main

import (
	"fmt"
	"go/types"
	"strings"
)

// describe leaves out what may change freely: parameter names, unexported fields and unexported methods.
func describe(pkg *types.Package) []string {
	d := describer{qualifier: types.RelativeTo(pkg)}
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch object := object.(type) {
		case *types.Const:
			d.add("const %s %s = %s", name, d.spell(object.Type()), object.Val().ExactString())
		case *types.Var:
			d.add("var %s %s", name, d.spell(object.Type()))
		case *types.Func:
			d.add("func %s%s", name, d.signature(object.Signature()))
		case *types.TypeName:
			d.typeName(object)
		}
	}
	return d.lines
}

type describer struct {
	qualifier types.Qualifier
	lines     []string
}

func (d *describer) add(format string, args ...any) {
	d.lines = append(d.lines, fmt.Sprintf(format, args...))
}

func (d *describer) spell(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		return "func" + d.signature(signature)
	}
	return types.TypeString(t, d.qualifier)
}

func (d *describer) signature(s *types.Signature) string {
	list := func(tuple *types.Tuple) (spelled []string) {
		for v := range tuple.Variables() {
			spelled = append(spelled, d.spell(v.Type()))
		}
		return spelled
	}
	params, results := list(s.Params()), strings.Join(list(s.Results()), ", ")
	last := len(params) - 1
	if s.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	if s.Results().Len() > 1 {
		results = "(" + results + ")"
	}
	var generic []string
	for p := range s.TypeParams().TypeParams() {
		generic = append(generic, d.spell(p)+" "+d.spell(p.Constraint()))
	}
	text := strings.TrimSpace("(" + strings.Join(params, ", ") + ") " + results)
	if generic != nil {
		text = "[" + strings.Join(generic, ", ") + "]" + text
	}
	return text
}

// typeName also opens up an alias, whose target may be in a package that is not listed itself.
func (d *describer) typeName(object *types.TypeName) {
	t, name := object.Type(), object.Name()
	if object.IsAlias() {
		d.add("type %s = %s", name, d.spell(types.Unalias(t)))
	}
	structure, ok := t.Underlying().(*types.Struct)
	if !ok {
		d.add("type %s %s", d.spell(t), d.spell(t.Underlying()))
	} else {
		d.add("type %s struct", d.spell(t))
		for i := range structure.NumFields() {
			if field := structure.Field(i); field.Exported() {
				d.add("type %s field %s", name, strings.TrimSpace(field.Name()+" "+d.spell(field.Type())+" "+structure.Tag(i)))
			}
		}
	}
	onValue := types.NewMethodSet(t)
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		method, receiver := selection.Obj().(*types.Func), "*"+name
		if onValue.Lookup(method.Pkg(), method.Name()) != nil {
			receiver = name
		}
		if method.Exported() {
			d.add("type %s method (%s) %s%s", name, receiver, method.Name(), d.signature(method.Signature()))
		}
	}
}
