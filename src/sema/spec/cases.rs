//! Elaborates `match`: nested and overlapping patterns become matches with one arm for each constructor.

use super::elaborate::Elaborator;
use super::env::{Global, Namespace};
use super::failure::{Checked, error};
use super::place::Operand;
use crate::diagnostic::Span;
use crate::logic::{Arm, Node, Op, Sort, SortShape, Term, Var};
use crate::syntax::annotation::{DEEPEST, Expr, LARGEST, Pattern, Text, WIDEST, too_deep, too_large};

/// One case: what it still has to test, and the variables that it has bound.
#[derive(Clone)]
struct Row<'p> {
    tests: Vec<(Term, &'p Pattern)>,
    bound: Vec<(Text, Operand)>,
    case: usize,
}

struct Matcher<'p> {
    cases: &'p [(Vec<Pattern>, Expr)],
    wanted: Option<&'p Sort>,
    at: &'p Span,
    reached: Vec<bool>,
    depth: u32,
}

fn same_constructor(one: &Op, other: &Op) -> bool {
    match (one, other) {
        (Op::Symbol(name, _), Op::Symbol(other, _)) => name == other,
        _ => one == other,
    }
}

fn height(term: &Term) -> u32 {
    1 + term.children().map(height).max().unwrap_or(0)
}

impl Elaborator<'_> {
    pub fn cases(
        &mut self,
        subjects: &[Expr],
        cases: &[(Vec<Pattern>, Expr)],
        wanted: Option<&Sort>,
        at: &Span,
    ) -> Checked<Term> {
        let terms = subjects.iter().map(|subject| self.value(subject, None)).collect::<Checked<Vec<_>>>()?;
        // A variable stands for its subject, so a run of `let`s adds up their heights.
        if terms.iter().any(|term| height(term) > DEEPEST) {
            return Err(too_deep(at.clone()).into());
        }
        let mut rows = Vec::new();
        for (case, (patterns, _)) in cases.iter().enumerate() {
            if patterns.len() != terms.len() {
                return Err(error(
                    &patterns[0].head.at,
                    format!("this case needs {} pattern(s)", terms.len()),
                ));
            }
            rows.push(Row { tests: terms.iter().cloned().zip(patterns).collect(), bound: Vec::new(), case });
        }
        let mut matcher = Matcher { cases, wanted, at, reached: vec![false; cases.len()], depth: 0 };
        let term = self.decide(&mut matcher, rows, "")?;
        match matcher.reached.iter().position(|reached| !reached && self.namespace != Namespace::Rocq) {
            Some(case) => {
                let message = "the cases before this one cover it; is one of their constructors misspelt?";
                Err(error(&cases[case].0[0].head.at, message))
            }
            None => Ok(term),
        }
    }

    /// The constructor that `pattern` starts with, and the sort that it makes. None for a variable.
    fn constructor(&mut self, pattern: &Pattern) -> Checked<Option<(Op, Sort)>> {
        let global = self.env.term(pattern.head.text.trim_end_matches("()"), self.namespace, self.c)?;
        match global.filter(|global| self.is_constructor(global)) {
            Some(Global::Builtin(builtin)) => {
                Ok(builtin.op().map(|op| (op.clone(), Sort::list(self.sorts.fresh()))))
            }
            Some(Global::Symbol(name)) => {
                let sort = self.symbol(&name).sort().applied(usize::MAX).clone();
                Ok(Some((Op::Symbol(name, [].into()), sort)))
            }
            _ if pattern.fields.is_empty() && !pattern.head.text.ends_with("()") => Ok(None),
            _ => Err(error(&pattern.head.at, format!("`{}` is not a constructor", pattern.head.text))),
        }
    }

    /// Each constructor of `sort`, with the sorts of its fields.
    fn constructors(&self, sort: &Sort) -> Vec<(Op, Vec<Sort>)> {
        if let Some(element) = sort.element() {
            return vec![(Op::Nil, Vec::new()), (Op::Cons, vec![element.clone(), sort.clone()])];
        }
        let Sort::Named(name, sorts) = sort else { return Vec::new() };
        let declaration = &self.env.declared.sorts[name];
        let SortShape::Inductive(names) = &declaration.shape else { return Vec::new() };
        let with_fields = names.iter().map(|name| {
            let symbol = &self.env.declared.symbols[name];
            let instance: Vec<_> = symbol.generics.iter().cloned().zip(sorts.iter().cloned()).collect();
            let (mut rest, mut fields) = (&symbol.sort, Vec::new());
            while let Sort::Arrow(arrow) = rest {
                fields.push(arrow.0.substitute(&instance));
                rest = &arrow.1;
            }
            (Op::Symbol(name.clone(), sorts.clone()), fields)
        });
        with_fields.collect()
    }

    /// `path` names the constructors that lead here.
    fn decide<'p>(&mut self, matcher: &mut Matcher<'p>, mut rows: Vec<Row<'p>>, path: &str) -> Checked<Term> {
        self.steps += rows.len() as u32;
        if self.steps > LARGEST {
            return Err(too_large(matcher.at.clone()).into());
        }
        if matcher.depth > WIDEST {
            return Err(error(
                matcher.at,
                format!("a case of this `match` tests more than {WIDEST} constructors"),
            ));
        }
        let first = rows
            .first_mut()
            .ok_or_else(|| error(matcher.at, format!("this `match` has no case for{path}")))?;
        let (subject, sort) = loop {
            let Some((subject, pattern)) = first.tests.first().cloned() else {
                matcher.reached[first.case] = true;
                return self.scoped(|this| {
                    this.locals.append(&mut first.bound);
                    this.branch(&matcher.cases[first.case].1, matcher.wanted)
                });
            };
            if let Some((_, sort)) = self.constructor(pattern)? {
                break ((subject, &pattern.head.at), sort);
            }
            first.tests.remove(0);
            first.bound.push((pattern.head.text.clone(), Operand::Value(subject, None)));
        };
        let (tested, subject) = (self.coerced(subject.0.clone(), &sort, subject.1)?, subject.0);
        let (mut heads, mut bodies) = (Vec::new(), Vec::new());
        matcher.depth += 1;
        for (constructor, sorts) in self.constructors(&sort) {
            let (fields, narrowed) = self.narrowed(&rows, &subject, &constructor, &sorts)?;
            let name = if let Op::Symbol(name, _) = &constructor {
                name
            } else {
                constructor.function_name().unwrap_or("")
            };
            bodies.push(self.decide(matcher, narrowed, &format!("{path} `{name}`"))?);
            heads.push((constructor, fields));
        }
        matcher.depth -= 1;
        let result = self.common_sort(&mut bodies, matcher.at)?;
        let arms = heads.into_iter().zip(bodies).map(|((constructor, fields), body)| Arm {
            constructor,
            fields,
            body,
        });
        Ok(Term::new(Node::Match(tested, arms.collect()), result))
    }

    /// Variables for the fields of `constructor`, and the rows that can still match if `subject` is made by it.
    fn narrowed<'p>(
        &mut self,
        rows: &[Row<'p>],
        subject: &Term,
        constructor: &Op,
        sorts: &[Sort],
    ) -> Checked<(Vec<Var>, Vec<Row<'p>>)> {
        let mut kept = Vec::new();
        for row in rows {
            let mut row = row.clone();
            let mut opened = Vec::new();
            let mut fits = true;
            for (term, pattern) in std::mem::take(&mut row.tests) {
                match if term == *subject { self.constructor(pattern)? } else { None } {
                    None => row.tests.push((term, pattern)),
                    Some((op, _)) if !same_constructor(&op, constructor) => fits = false,
                    Some(_) if pattern.fields.len() == sorts.len() => opened.push(pattern),
                    Some(_) => {
                        return Err(error(
                            &pattern.head.at,
                            format!("`{}` has {} field(s)", pattern.head.text, sorts.len()),
                        ));
                    }
                }
            }
            kept.extend(fits.then_some((row, opened)));
        }
        let model = kept.iter().find_map(|(_, opened)| opened.first().copied());
        let fields: Vec<Var> = (sorts.iter().enumerate())
            .map(|(position, sort)| {
                let written =
                    model.map(|pattern| &pattern.fields[position]).filter(|field| field.fields.is_empty());
                let stem =
                    written.map(|field| &*field.head.text).filter(|name| !matches!(*name, "_" | "nil"));
                self.supply.fresh(
                    stem.filter(|name| !self.env.declared.symbols.contains_key(*name)).unwrap_or("part"),
                    sort.clone(),
                )
            })
            .collect();
        let rows = kept.into_iter().map(|(mut row, opened)| {
            let tests =
                opened.into_iter().flat_map(|pattern| fields.iter().map(Var::term).zip(&pattern.fields));
            row.tests.splice(..0, tests);
            row
        });
        let rows = rows.collect();
        Ok((fields, rows))
    }
}
