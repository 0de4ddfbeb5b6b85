//! The annotations among the statements of a body, read for one of its specs.

use super::contract::spec_vars;
use super::elaborate::{Context, Elaborator};
use super::entry::at_entry;
use super::env::{Env, Namespace};
use super::failure::{Checked, Failure, error};
use super::normal::{Case, Normaliser, clauses, is_variable};
use super::place::{Operand, Read, Time};
use super::reach::Mentions;
use super::rebuild::{Namer, map_children};
use super::scope::{CName, CScope};
use super::strategy::STANDING_SCOPES;
use crate::diagnostic::Span;
use crate::logic::{Heap, Name, Sort, Term, Var};
use crate::sema::ir::{Annotation, Assertion, Clause, Spec};
use crate::syntax::annotation::{Expr, ExprKind, Ident, Quantifier, Statement, Text, suggestion};

/// How many marks a body may have, and how many names from `Given` in scope.
const MOST_NAMED: usize = 1000;

/// A `@mark`, and the cells whose values later annotations ask it for.
struct Mark {
    name: Text,
    cells: Heap,
}

/// What the reading of a body knows between two of its annotations.
#[derive(Default)]
pub struct Pass {
    given: Vec<(Text, Var)>,
    /// The marks in scope, as positions in [`BodyReader::marks`].
    visible: Vec<usize>,
    marks_met: usize,
    /// The lengths of `given` and `visible` at the start of each open block.
    blocks: Vec<(usize, usize)>,
    /// The existentials that `Given` may name, newest last.
    openable: Vec<(Name, Sort)>,
    /// Names the variables of `Given`, `@pre` and marks, which are unique in the whole body.
    namer: Namer,
    pub mentions: Mentions,
    /// A mark has gained a cell after it was handed out.
    pub is_stale: bool,
    pub has_skipped: bool,
}

pub struct BodyReader {
    /// It gains a `With` variable for each value that only the body asks `@pre` for.
    pub spec: Spec,
    written: usize,
    pub token: usize,
    /// The names that only the function's other specs have.
    pub foreign: Vec<Name>,
    marks: Vec<Mark>,
    pub pass: Pass,
}

impl BodyReader {
    pub fn new(spec: Spec, written: usize, token: usize, foreign: Vec<Name>) -> Self {
        let mut reader = Self { spec, written, token, foreign, marks: Vec::new(), pass: Pass::default() };
        reader.restart();
        reader
    }

    pub fn restart(&mut self) {
        let marked = self.marks.iter().flat_map(|mark| &mark.cells.exists);
        self.pass = Pass { namer: Namer::avoiding(spec_vars(&self.spec).chain(marked)), ..Pass::default() };
        self.offer(&self.spec.require.clone(), &[]);
    }

    pub fn open_block(&mut self) {
        self.pass.blocks.push((self.pass.given.len(), self.pass.visible.len()));
    }

    pub fn close_block(&mut self) {
        let (given, visible) = self.pass.blocks.pop().unwrap_or_default();
        self.pass.given.truncate(given);
        self.pass.visible.truncate(visible);
    }

    /// Lets `Given` name the existentials of `clauses`.
    pub fn offer(&mut self, clauses: &[Clause], sorts: &[(Name, Sort)]) {
        let named = clauses.iter().flat_map(|clause| &clause.named);
        self.pass.openable.extend(named.map(|(name, var)| (name.clone(), var.sort.substitute(sorts))));
    }

    pub fn given_names(&self) -> Vec<Name> {
        self.pass
            .given
            .iter()
            .map(|(name, _)| Name::from(&**name))
            .chain(self.spec.with.iter().map(|var| var.name.clone()))
            .collect()
    }

    pub fn namer(&self) -> Namer {
        Namer::avoiding(
            spec_vars(&self.spec)
                .chain(self.pass.given.iter().map(|(_, var)| var))
                .chain(self.marks.iter().flat_map(|mark| &mark.cells.exists)),
        )
    }

    pub fn elaborator<'e>(&'e self, env: &'e mut Env, c: &'e mut dyn CScope) -> Elaborator<'e> {
        let mut elaborator = Elaborator::new(env, c, Namespace::Unit, Context::Body);
        elaborator.generics = self.spec.generics.clone();
        elaborator.with = &self.spec.with[..self.written];
        elaborator.parameters = &self.spec.parameters;
        elaborator.foreign = &self.foreign;
        elaborator.marks = self.pass.visible.iter().map(|mark| self.marks[*mark].name.clone()).collect();
        elaborator.locals.extend(
            self.pass.given.iter().map(|(name, var)| (name.clone(), Operand::Value(var.term(), None))),
        );
        elaborator
    }

    /// Leaves only the reads of the present in `term`.
    pub fn present(&mut self, term: &Term, at: &Span) -> Checked<Term> {
        let term = at_entry(term, &mut self.spec, &mut self.pass.namer, at)?;
        if self.pass.visible.is_empty() { Ok(term) } else { self.at_marks(&term, at) }
    }

    fn at_marks(&mut self, term: &Term, at: &Span) -> Checked<Term> {
        let term = map_children(term, &mut |_, child| self.at_marks(child, at))?;
        let Some(ref read @ Read { time: Time::Mark(ref name), .. }) = Read::of(&term) else {
            return Ok(term);
        };
        let position = self
            .pass
            .visible
            .iter()
            .rfind(|mark| *self.marks[**mark].name == **name)
            .ok_or(Failure::Inherited)?;
        let cells = &mut self.marks[*position].cells;
        let mut known = cells.atoms.iter().filter_map(Term::as_cell);
        if let Some((_, _, Some(value))) =
            known.find(|(cell, address, _)| *cell == read.cell && *address == read.address)
        {
            return Ok(value.clone());
        }
        let is_older = |var: &Var| {
            var.name.starts_with('&')
                || cells.exists.contains(var)
                || spec_vars(&self.spec).any(|known| known == var)
        };
        if !read.address.free_vars().iter().all(is_older) {
            return Err(error(
                at,
                format!("an address under `@{name}` can only use C's names and `With` variables"),
            ));
        }
        let stem = Var::new(read.stem(&format!("at_{name}")), Sort::Int);
        let var = self.pass.namer.var(&stem);
        cells.exists.push(var.clone());
        cells.atoms.push(Term::cell(read.cell, read.address.clone(), var.term()));
        self.pass.is_stale = true;
        Ok(var.term())
    }

    pub fn statement(
        &mut self,
        statement: &Statement,
        env: &mut Env,
        c: &mut dyn CScope,
    ) -> Checked<Vec<Annotation>> {
        Ok(match statement {
            Statement::Assert { full, assertion, scopes, mark, .. } => {
                let assertion = Annotation::Assert(self.assertion(assertion, *full, scopes, env, c)?);
                [assertion]
                    .into_iter()
                    .chain(mark.as_ref().map(|mark| self.mark(mark)).transpose()?)
                    .collect()
            }
            Statement::Implies { premise, scopes, conclusion } => {
                vec![self.implies(premise, conclusion, self.scopes(scopes, env)?, env, c)?]
            }
            Statement::Given(names) => vec![self.given(names)?],
            Statement::Mark(mark) => vec![self.mark(mark)?],
            Statement::Do(scope) => {
                self.scopes(std::slice::from_ref(scope), env)?.into_iter().map(Annotation::Do).collect()
            }
            Statement::Unreachable => vec![Annotation::Unreachable],
        })
    }

    fn scopes(&self, scopes: &[Ident], env: &Env) -> Checked<Vec<Name>> {
        let known = || {
            let rules = env.strategies.iter().filter(|loaded| loaded.token <= self.token);
            rules
                .flat_map(|loaded| &loaded.strategy.priorities)
                .map(|(scope, _)| scope.as_str())
                .chain(STANDING_SCOPES.iter().copied())
        };
        let checked = scopes.iter().map(|scope| match known().find(|known| **known == *scope.text) {
            Some(known) => Ok(Name::from(known)),
            None => Err(error(
                &scope.at,
                format!("no strategy is in the scope `{}`{}", scope.text, suggestion(&scope.text, known())),
            )),
        });
        checked.collect()
    }

    fn keep(&mut self, clauses: &[Clause]) {
        self.pass.mentions.clauses(clauses);
        self.offer(clauses, &[]);
    }

    pub fn assertion(
        &mut self,
        expr: &Expr,
        full: bool,
        scopes: &[Ident],
        env: &mut Env,
        c: &mut dyn CScope,
    ) -> Checked<Assertion> {
        let scopes = self.scopes(scopes, env)?;
        let mut elaborator = self.elaborator(env, c);
        let term = elaborator.formula(expr)?;
        elaborator.all_known()?;
        let (term, mut supply) = (elaborator.finished(&term, &expr.at)?, elaborator.supply);
        let term = self.present(&term, &expr.at)?;
        let cases =
            Normaliser { keeps_pure: !full, ..Normaliser::new(&mut supply, &expr.at) }.cases(&term)?;
        let clauses = clauses(&cases, &self.namer());
        self.keep(&clauses);
        Ok(Assertion { clauses, full, scopes })
    }

    fn implies(
        &mut self,
        mut left: &Expr,
        right: &Expr,
        scopes: Vec<Name>,
        env: &mut Env,
        c: &mut dyn CScope,
    ) -> Checked<Annotation> {
        let mut elaborator = self.elaborator(env, c);
        let (outer, mut leading, mut is_hidden) = (elaborator.locals.len(), Vec::new(), Vec::new());
        while let ExprKind::Bind(Quantifier::Exists, binders, body) = &left.kind {
            leading.extend(elaborator.bind(binders)?);
            is_hidden.extend(binders.iter().map(|binder| binder.hidden));
            left = body;
        }
        let premise = elaborator.formula(left)?;
        let mut hides = std::iter::repeat_n(&false, outer).chain(&is_hidden);
        elaborator.locals.retain(|_| hides.next() != Some(&true));
        let conclusion = elaborator.formula(right)?;
        elaborator.all_known()?;
        let leading = elaborator.settled_vars(&leading, &left.at)?;
        let hidden: Vec<Var> = leading
            .iter()
            .zip(is_hidden)
            .filter(|(_, is_hidden)| *is_hidden)
            .map(|(var, _)| var.clone())
            .collect();
        let (premise, conclusion) =
            (elaborator.finished(&premise, &left.at)?, elaborator.finished(&conclusion, &right.at)?);
        let mut supply = elaborator.supply;
        let (premise, conclusion) =
            (self.present(&premise, &left.at)?, self.present(&conclusion, &right.at)?);

        let premise =
            Normaliser { keeps_pure: true, hidden: &hidden, ..Normaliser::new(&mut supply, &left.at) }
                .cases(&premise)?;
        let Ok([mut premise]) = <[Case; 1]>::try_from(premise) else {
            return Err(error(
                &left.at,
                "the left side of `which implies` cannot choose between cases that own memory",
            ));
        };
        // The unused ones stay too, since the right side may name them.
        premise.used(&leading);
        premise.named.splice(..0, leading);
        let mut is_local = |cell: &&Term| cell.as_cell().is_some_and(|(_, address, _)| is_local(address, c));
        // A variable that only the right side reads is one that the left side must bring.
        let reads = Normaliser::new(&mut supply, &right.at).cases(&conclusion)?;
        for cell in reads.iter().flat_map(|case| &case.cells).filter(&mut is_local) {
            let Some((cell, address, _)) = cell.as_cell() else { continue };
            let is_owned = |atom: &Term| atom.children().any(|part| part == address);
            if !premise.cells.iter().any(|atom| address_of(atom) == Some(address))
                && !premise.atoms.iter().any(is_owned)
            {
                let value = supply.fresh(&Read { time: Time::Now, cell, address }.stem("v"), Sort::Int);
                premise.cells.push(Term::cell(cell, address.clone(), value.term()));
                premise.values.push(value);
            }
        }
        let is_seen = |atom: &&Term| !hidden.iter().any(|var| atom.mentions(&var.name));
        let known: Vec<Term> = premise.cells.iter().chain(&premise.atoms).filter(is_seen).cloned().collect();
        let mut conclusion =
            Normaliser { known: &known, ..Normaliser::new(&mut supply, &right.at) }.cases(&conclusion)?;
        // One that only the left side reads is given back.
        for cell in premise.cells.iter().filter(is_local) {
            let (address, name) =
                (address_of(cell), address_of(cell).and_then(Term::as_var).map(|var| &var.name));
            for case in &mut conclusion {
                let is_named = case.atoms.iter().any(|atom| name.is_some_and(|name| atom.mentions(name)));
                if !is_named && case.cells.iter().all(|other| address_of(other) != address) {
                    case.cells.insert(0, cell.clone());
                }
            }
        }

        let mut namer = self.namer();
        let premise = premise.clause(&mut namer);
        let hidden = hidden.iter().filter_map(|var| namer.term(&var.term()).as_var().cloned()).collect();
        let conclusion = clauses(&conclusion, &namer);
        self.keep(std::slice::from_ref(&premise));
        self.keep(&conclusion);
        Ok(Annotation::Implies { premise, hidden, conclusion, scopes })
    }

    fn given(&mut self, names: &[Ident]) -> Checked<Annotation> {
        let mut opened = Vec::new();
        for name in names {
            if self.pass.given.len() + opened.len() >= MOST_NAMED {
                return Err(error(
                    &name.at,
                    format!("more than {MOST_NAMED} names from `Given` are in scope here"),
                ));
            }
            let Some((source, sort)) = self.pass.openable.iter().rfind(|(known, _)| **known == *name.text)
            else {
                if self.pass.has_skipped {
                    self.foreign.extend(names.iter().map(|name| Name::from(&*name.text)));
                    return Err(Failure::Foreign);
                }
                let help = suggestion(&name.text, self.pass.openable.iter().map(|(known, _)| known.as_str()));
                return Err(error(
                    &name.at,
                    format!("no assertion or spec before this has an `exists {}`{help}", name.text),
                ));
            };
            let var = self.pass.namer.var(&Var::new(source.clone(), sort.clone()));
            opened.push((source.clone(), var));
        }
        let outer = self.pass.blocks.last().map_or(0, |(given, _)| *given);
        let mut own = self.pass.given.split_off(outer);
        own.retain(|(hidden, _)| names.iter().all(|name| name.text != *hidden));
        self.pass.given.append(&mut own);
        self.pass.given.extend(opened.iter().map(|(name, var)| (name.as_str().into(), var.clone())));
        opened.iter().for_each(|(_, var)| self.pass.mentions.sort(&var.sort));
        Ok(Annotation::Given(opened))
    }

    fn mark(&mut self, name: &Ident) -> Checked<Annotation> {
        if &*name.text == "pre" {
            return Err(error(&name.at, "`pre` always means the entry of the function"));
        }
        let position = self.pass.marks_met;
        if position == MOST_NAMED {
            return Err(error(&name.at, format!("a body has at most {MOST_NAMED} marks")));
        }
        if position == self.marks.len() {
            self.marks.push(Mark { name: name.text.clone(), cells: Heap::default() });
        }
        self.pass.marks_met += 1;
        self.pass.visible.push(position);
        self.pass.mentions.heap(&self.marks[position].cells);
        Ok(Annotation::Mark(Clause { heap: self.marks[position].cells.clone(), named: Vec::new() }))
    }
}

fn address_of(cell: &Term) -> Option<&Term> {
    cell.as_cell().map(|(_, address, _)| address)
}

/// Whether `address` is that of a variable of the function in hand.
fn is_local(address: &Term, c: &mut dyn CScope) -> bool {
    let name =
        address.as_var().filter(|_| is_variable(address)).map(|var| var.name[1..].trim_end_matches('\''));
    matches!(name.and_then(|name| c.lookup(name)), Some(CName::Object { local: true, .. }))
}
