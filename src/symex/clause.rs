//! Assertions on a path. The cells of variables that live outside the heap are traded for their values.

use super::Executor;
use super::memory::range_facts;
use super::state::State;
use crate::logic::{Heap, Name, Subst, Term, Var};
use crate::sema::ir::Clause;

/// A clause with new names for its existentials, and with its variable cells apart from the heap.
#[derive(Clone)]
pub struct Instance {
    pub heap: Heap,
    /// The depth of each variable that it claims, and the value that it gives it.
    pub variables: Vec<(usize, Option<Term>)>,
    /// The source name and the new variable of each existential that the user wrote.
    pub named: Vec<(Name, Var)>,
    /// The substitution that made it.
    pub renaming: Subst,
}

/// What a path must show for an [`Instance`] to hold.
pub struct Goal {
    pub heap: Heap,
    /// The existentials that are simply the values of variables.
    pub values: Subst,
}

impl Instance {
    /// The same clause with values for some of its existentials.
    pub fn fixed(&self, values: &Subst) -> Instance {
        let exists = self.heap.exists.iter().filter(|var| values.get(&var.name).is_none()).cloned().collect();
        let heap =
            Heap { exists, facts: values.terms(&self.heap.facts), atoms: values.terms(&self.heap.atoms) };
        let variables = self
            .variables
            .iter()
            .map(|(depth, value)| (*depth, value.as_ref().map(|value| values.term(value))));
        Instance { heap, variables: variables.collect(), ..self.clone() }
    }

    /// The same clause where the variables at these depths are known to have these values.
    pub fn keeping(mut self, known: &[(usize, Term)]) -> Instance {
        for (depth, value) in known {
            let claimed = self
                .variables
                .iter()
                .find(|(claimed, _)| claimed == depth)
                .and_then(|(_, content)| content.clone());
            match claimed {
                Some(content) if content == *value => {}
                Some(content) => match content
                    .as_var()
                    .filter(|var| self.heap.exists.contains(var) && !self.is_named(var))
                {
                    Some(read) => {
                        self = self.fixed(&Subst::of(std::slice::from_ref(read), std::slice::from_ref(value)))
                    }
                    None => self.heap.facts.push(content.equals(value)),
                },
                None => {}
            }
        }
        self
    }

    pub fn is_named(&self, var: &Var) -> bool {
        self.named.iter().any(|(_, named)| named == var)
    }

    /// The goal on this path, or the name of a variable that it reads and that has no value.
    pub fn goal(&self, state: &State) -> Result<Goal, Name> {
        let (mut values, mut facts) = (Subst::default(), Vec::new());
        for (position, (depth, wanted)) in self.variables.iter().enumerate() {
            if self.variables[..position].iter().any(|(earlier, _)| earlier == depth) {
                facts.push(Term::truth(false));
            }
            let (declared, actual) = &state.locals[*depth];
            let Some(wanted) = wanted else { continue };
            let actual = actual.as_ref().ok_or_else(|| declared.local.name.clone())?;
            match wanted
                .as_var()
                .filter(|var| self.heap.exists.contains(var) && values.get(&var.name).is_none())
            {
                Some(unknown) => values.bind(&unknown.name, actual.clone()),
                None => facts.push(actual.equals(wanted)),
            }
        }
        let mut heap = self.fixed(&values).heap;
        let is_news =
            |fact: &Term| fact.as_app().is_none_or(|(_, sides)| sides.len() != 2 || sides[0] != sides[1]);
        heap.facts.extend(values.terms(&facts).into_iter().filter(is_news));
        Ok(Goal { heap, values })
    }
}

impl Executor {
    pub(super) fn instantiate(&mut self, state: &State, clause: &Clause, meanings: &Subst) -> Instance {
        let mut renaming = meanings.clone();
        let exists: Vec<Var> =
            clause.heap.exists.iter().map(|var| self.prover.names.refresh(&meanings.var(var))).collect();
        clause.heap.exists.iter().zip(&exists).for_each(|(old, new)| renaming.bind(&old.name, new.term()));
        let (mut atoms, mut variables) = (Vec::new(), Vec::new());
        for atom in &clause.heap.atoms {
            match atom.as_cell().and_then(|(_, address, value)| Some((state.variable_at(address)?, value))) {
                Some((depth, value)) => variables.push((depth, value.map(|value| renaming.term(value)))),
                None => atoms.push(renaming.term(atom)),
            }
        }
        let named = clause
            .named
            .iter()
            .filter_map(|(name, var)| Some((name.clone(), renaming.get(&var.name)?.as_var()?.clone())));
        let heap = Heap { exists, facts: renaming.terms(&clause.heap.facts), atoms };
        Instance { heap, variables, named: named.collect(), renaming }
    }

    /// An instance of a clause of a spec, which knows nothing of the locals of any path.
    pub(super) fn instantiate_spec(&mut self, clause: &Clause, meanings: &Subst) -> Instance {
        self.instantiate(&State::default(), clause, meanings)
    }

    /// Adds all that an instance says to a path.
    pub(super) fn inhale(&mut self, state: &mut State, instance: &Instance) {
        self.prover.gain(&mut state.held, &instance.heap);
        for (depth, value) in &instance.variables {
            if let (Some(value), Some(cell)) = (value, state.locals[*depth].0.local.ty.scalar()) {
                state.assume(range_facts(value, cell));
            }
            state.locals[*depth].1 = value.clone();
        }
        for (name, var) in &instance.named {
            state.witnesses.insert(name.clone(), var.term());
        }
    }

    /// A path for each of several instances, less those that contradict the path.
    pub(super) fn inhale_each(
        &mut self,
        state: &State,
        instances: &[Instance],
        at: crate::sema::ir::Site,
        text: &str,
    ) -> Vec<(State, usize)> {
        let case = |(index, instance): (usize, &Instance)| {
            let mut state = state.clone();
            self.inhale(&mut state, instance);
            let alive = if instances.len() > 1 {
                self.unless_refuted(state, &instance.heap.facts, at, text)?
            } else {
                state
            };
            Some((alive, index))
        };
        instances.iter().enumerate().filter_map(case).collect()
    }
}
