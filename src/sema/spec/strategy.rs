//! Finds the strategy files that a unit includes, and elaborates their rules.

use std::sync::Arc;

use super::Specs;
use super::elaborate::{Context, Elaborator};
use super::env::{Env, Namespace, nth_namesake, primed};
use super::failure::{Checked, error};
use super::place::Operand;
use super::reach::Mentions;
use super::rebuild::Namer;
use super::scope::CScope;
use super::unify::is_unknown;
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::{Action, Check, Name, Pattern, Side, Sort, Strategy, Term, Var};
use crate::syntax::annotation::{Binder, Expr, ExprKind, Ident, suggestion};
use crate::syntax::stellis;

/// The scopes that exist even when no rule is in them.
pub const STANDING_SCOPES: &[&str] = &["core", "local", "post", "Pcancel", "Tagcancel"];

pub struct Loaded {
    pub strategy: Arc<Strategy>,
    /// The rule applies to what comes after this token.
    pub token: usize,
    /// For each pattern, what each of its alternatives mentions.
    pub needs: Vec<Vec<Mentions>>,
    pub mentions: Mentions,
}

impl Loaded {
    pub fn new(strategy: Arc<Strategy>, token: usize) -> Self {
        let needs =
            strategy.patterns.iter().map(|pattern| pattern.alternatives.iter().map(Mentions::of).collect());
        Self { token, needs: needs.collect(), mentions: Mentions::of_strategy(&strategy), strategy }
    }
}

fn side(side: stellis::Side) -> Side {
    if side == stellis::Side::Left { Side::Left } else { Side::Right }
}

/// The `?x` in `expr`. A later pattern may bind a variable that an earlier one uses.
fn holes(expr: &Expr, found: &mut Vec<Ident>) {
    match &expr.kind {
        ExprKind::Hole(text) => found.push(Ident { text: text.clone(), at: expr.at.clone() }),
        other => other.children().into_iter().for_each(|part| holes(part, found)),
    }
}

pub struct StrategyFile {
    path: String,
    stem: String,
    text: Arc<[u8]>,
    token: usize,
}

impl Specs<'_> {
    pub(super) fn include_strategies(&mut self, name: &Ident, token: usize, beside: &str) -> Checked<()> {
        let folder = beside.rsplit_once('/').map_or(".", |(folder, _)| folder);
        let folders = [folder].into_iter().chain(self.inputs.include_folders.iter().map(String::as_str));
        let mut paths = folders.map(|folder| {
            if folder == "." || name.text.starts_with('/') {
                name.text.to_string()
            } else {
                format!("{folder}/{}", name.text)
            }
        });
        let found = paths.find_map(|path| Some((self.inputs.files.read(&path)?, path)));
        let (text, path) = found.ok_or_else(|| {
            error(&name.at, format!("cannot find `{}` beside this file or in an `-I` folder", name.text))
        })?;
        let file = path.rsplit('/').next().unwrap_or(&path);
        let stem = file
            .strip_suffix(".strategies")
            .unwrap_or(file)
            .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        if self.strategy_files.iter().all(|known| known.stem != stem || known.text != text) {
            self.strategy_files.push(StrategyFile { path, stem, text, token });
        }
        Ok(())
    }

    /// Rules are read last, since a header often includes them before it declares the structs that they name.
    pub(super) fn load_strategies(&mut self, c: &mut dyn CScope) {
        for file in std::mem::take(&mut self.strategy_files) {
            for rule in stellis::parse(&file.path, &file.text, &mut self.diagnostics) {
                for (scope, _) in
                    rule.priorities.iter().filter(|(scope, _)| !STANDING_SCOPES.contains(&&*scope.text))
                {
                    let help = suggestion(&scope.text, STANDING_SCOPES.iter().copied());
                    let message =
                        format!("the scope `{0}` runs only under `by {0}` or `do {0}`{help}", scope.text);
                    self.diagnostics
                        .extend((!help.is_empty()).then(|| Diagnostic::warning(scope.at.clone(), message)));
                }
                if let Err(failure) = self.env.add_strategy(&file.stem, &rule, file.token, c) {
                    self.report(failure);
                }
            }
        }
    }
}

impl Env {
    fn add_strategy(
        &mut self,
        file: &str,
        rule: &stellis::Rule,
        token: usize,
        c: &mut dyn CScope,
    ) -> Checked<()> {
        let count = self.rule_counts.entry(file.to_owned()).or_default();
        let wanted = format!("{file}_strategy{}", rule.id.map_or(*count, |id| id as usize));
        *count += 1;
        let namesakes = self.rule_names.entry(wanted.clone()).or_default();
        let name = nth_namesake(&wanted, *namesakes).into();
        *namesakes += 1;
        let mut elaborator = Elaborator::new(self, c, Namespace::Unit, Context::Pattern);
        let mut strategy = Strategy {
            file: file.into(),
            name,
            priorities: rule
                .priorities
                .iter()
                .map(|(scope, priority)| (Name::from(&*scope.text), i64::from(*priority)))
                .collect(),
            generics: Vec::new(),
            patterns: elaborator.patterns(&rule.patterns)?,
            checks: Vec::new(),
            actions: Vec::new(),
        };
        let matched = elaborator.locals.len();
        for check in &rule.checks {
            strategy.checks.push(match check {
                stellis::Check::Infer(fact) => Check::Infer(elaborator.checked(fact, &Sort::Prop)?),
                stellis::Check::Absent(within, atom) => {
                    Check::Absent(side(*within), elaborator.formula(atom)?)
                }
            });
        }
        for action in &rule.actions {
            strategy.actions.push(elaborator.action(action, &rule.patterns)?);
        }
        let at = &rule.priorities[0].0.at;
        let introduced =
            strategy.actions.iter().filter(|action| matches!(action, Action::Introduce(..))).count();
        if elaborator.locals.len() > matched + introduced {
            return Err(error(at, "`?` binds a variable only in a `left` or `right` pattern"));
        }
        elaborator.settle_rule(&mut strategy, at)?;
        self.strategies.push(Loaded::new(Arc::new(strategy), token));
        Ok(())
    }
}

impl Elaborator<'_> {
    fn patterns(&mut self, written: &[stellis::Pattern]) -> Checked<Vec<Pattern>> {
        let mut names: Vec<Ident> = written.iter().filter_map(|pattern| pattern.unknown.clone()).collect();
        written.iter().flat_map(|pattern| &pattern.alternatives).for_each(|expr| holes(expr, &mut names));
        for name in names {
            if self.local(&name.text).is_none() {
                self.bind_as(&Binder::new(name.clone(), None), Name::from(&*name.text))?;
            }
        }
        let pattern = |pattern: &stellis::Pattern| {
            if let Some(unknown) = pattern.unknown.as_ref().filter(|_| pattern.side == stellis::Side::Left) {
                return Err(error(&unknown.at, "only the right side has unknowns"));
            }
            Ok(Pattern {
                side: side(pattern.side),
                unknown: pattern.unknown.as_ref().map(|name| Name::from(&*name.text)),
                alternatives: pattern
                    .alternatives
                    .iter()
                    .map(|expr| self.formula(expr))
                    .collect::<Checked<_>>()?,
            })
        };
        written.iter().map(pattern).collect()
    }

    fn action(&mut self, action: &stellis::Action, patterns: &[stellis::Pattern]) -> Checked<Action> {
        Ok(match action {
            stellis::Action::Erase(within, label, at) => {
                let position =
                    patterns.iter().position(|pattern| pattern.side == *within && pattern.label == *label);
                Action::Erase(
                    position.ok_or_else(|| error(at, format!("no pattern on that side is `at {label}`")))?,
                )
            }
            stellis::Action::Add(to, formula) => Action::Add(side(*to), self.formula(formula)?),
            stellis::Action::Introduce(to, binder) => {
                let name = primed(&binder.name.text, |name| {
                    self.locals.iter().any(|(_, operand)| is_named(operand, name))
                });
                Action::Introduce(side(*to), self.bind_as(binder, name)?)
            }
            stellis::Action::Instantiate(name, value) => {
                let is_unknown = |pattern: &stellis::Pattern| {
                    pattern.unknown.as_ref().is_some_and(|unknown| unknown.text == name.text)
                };
                if !patterns.iter().any(is_unknown) {
                    return Err(error(
                        &name.at,
                        format!(
                            "only an unknown can be instantiated; write `exists {},` before its pattern",
                            name.text
                        ),
                    ));
                }
                let unknown = self.value(&Expr::named(name.clone()), None)?;
                Action::Instantiate(Name::from(&*name.text), self.checked(value, unknown.sort())?)
            }
        })
    }

    /// A sort that the rule leaves open becomes one of its type variables.
    fn settle_rule(&mut self, strategy: &mut Strategy, at: &Span) -> Checked<()> {
        let mut open = Vec::new();
        for pattern in strategy.patterns.iter().flat_map(|pattern| &pattern.alternatives) {
            pattern.visit(&mut |part| {
                let sort = self.sorts.resolved(part.sort()).unwrap_or(Sort::Int);
                sort.visit(&mut |part| open.extend(is_unknown(part).then(|| part.clone())));
                true
            });
        }
        for unknown in open {
            if is_unknown(self.sorts.head(&unknown)) {
                let name = primed("A", |name| self.generics.iter().any(|generic| **generic == *name));
                self.sorts.unify(&unknown, &Sort::Var(name.clone()));
                self.generics.push(name);
            }
        }
        self.all_known()?;
        let variables: Vec<Var> = self.locals.iter().map(|(name, _)| Var::new(&**name, Sort::Int)).collect();
        let mut namer = Namer::avoiding(&variables);
        let mut settle = |term: &mut Term, binds: bool| {
            let settled = self.settled(term, at)?;
            // `data_at(a, v)` leaves the type of its cell to a variable with no name.
            for var in settled.free_vars().iter().filter(|var| var.name.contains('#')) {
                if !binds {
                    return Err(error(at, "outside a pattern, `data_at` needs the type of its cell"));
                }
                namer.var(var);
            }
            *term = namer.term(&settled);
            Ok(())
        };
        strategy
            .patterns
            .iter_mut()
            .flat_map(|pattern| &mut pattern.alternatives)
            .try_for_each(|term| settle(term, true))?;
        strategy
            .checks
            .iter_mut()
            .try_for_each(|(Check::Infer(term) | Check::Absent(_, term))| settle(term, false))?;
        for action in &mut strategy.actions {
            match action {
                Action::Add(_, term) | Action::Instantiate(_, term) => settle(term, false)?,
                Action::Introduce(_, var) => var.sort = self.settled_sort(&var.sort, at)?,
                Action::Erase(_) => {}
            }
        }
        strategy.generics = self.generics.clone();
        Ok(())
    }
}

fn is_named(operand: &Operand, name: &str) -> bool {
    matches!(operand, Operand::Value(term, _) if term.as_var().is_some_and(|var| *var.name == *name))
}
