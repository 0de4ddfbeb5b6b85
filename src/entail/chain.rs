//! Recognises list-like predicates, and states how they join, split and give up their last node.
//!
//! A statement here is only a guess: `segments` uses none that an induction has not proved.

use super::goal::Goal;
use super::laws::append;
use super::piece::Piece;
use super::rules::{Definition, atoms, lemma, variables, with_witnesses};
use crate::logic::{Facts, Heap, Lemma, Name, Op, Sort, Term, Theory, Var};

impl Definition<'_> {
    fn call<'t>(&self, atom: &'t Term) -> Option<&'t [Term]> {
        match atom.as_app()? {
            (Op::Symbol(name, _), arguments) if name == self.name => Some(arguments),
            _ => None,
        }
    }

    fn calls<'h>(&self, case: &'h Heap) -> impl Iterator<Item = &'h [Term]> {
        case.atoms.iter().filter_map(|atom| self.call(atom))
    }

    pub fn is_recursive(&self) -> bool {
        self.cases.iter().any(|case| self.calls(case).next().is_some())
    }

    /// The parameters that change from one node to the next, if no case has two next nodes.
    fn moving(&self) -> Option<Vec<usize>> {
        (self.is_recursive() && self.cases.iter().all(|case| self.calls(case).count() <= 1)).then_some(())?;
        let moves = |index: &usize| {
            let mut calls = self.cases.iter().flat_map(|case| self.calls(case));
            calls.any(|call| call.get(*index).and_then(Term::as_var) != Some(&self.parameters[*index]))
        };
        Some((0..self.parameters.len()).filter(moves).collect())
    }

    fn applied(&self, generics: &[Name], arguments: Vec<Term>) -> Term {
        let sorts: Vec<Sort> = generics.iter().cloned().map(Sort::Var).collect();
        Term::symbol(self.name.clone(), sorts, arguments, Sort::Assertion)
    }

    /// The case besides `base`, if there is just one.
    fn step(&self, base: usize) -> Option<&Heap> {
        (self.cases.len() == 2).then(|| &self.cases[1 - base])
    }

    /// A case at these arguments, with its existentials marked by `suffix`.
    fn case_at(&self, case: &Heap, arguments: &[Term], suffix: &str) -> Heap {
        let exists: Vec<Var> = case.exists.iter().map(|var| renamed(var, suffix)).collect();
        Heap {
            exists: exists.clone(),
            ..with_witnesses(case, self.subst(&[], arguments), &variables(&exists))
        }
    }
}

/// The roles of the parameters of a predicate that runs from one place to another.
pub struct Segment {
    /// A parameter that moves with each node, and the fixed one where it stops.
    pub ends: Vec<(usize, usize)>,
    /// Lists and counts, which are empty at the end.
    pub measures: Vec<usize>,
    base: usize,
}

impl Segment {
    pub fn of(definition: Definition) -> Option<Self> {
        let moving = definition.moving()?;
        let base = definition.cases.iter().position(|case| definition.calls(case).next().is_none())?;
        let (last, parameters) = (&definition.cases[base], definition.parameters);
        let position = |term: &Term| parameters.iter().position(|var| term.as_var() == Some(var));
        let equations = last.facts.iter().filter_map(|fact| fact.arguments_of(&Op::Eq));
        let sides: Vec<[&Term; 2]> =
            equations.flat_map(|sides| [[&sides[0], &sides[1]], [&sides[1], &sides[0]]]).collect();
        let is_linked = |at: &usize| {
            parameters[*at].sort == Sort::Int
                && last.atoms.iter().any(|atom| atom.mentions(&parameters[*at].name))
        };
        let (mut ends, mut measures) = (Vec::new(), Vec::new());
        for index in &moving {
            let values =
                || sides.iter().filter(|[side, _]| position(side) == Some(*index)).map(|[_, value]| *value);
            let linked = (0..parameters.len()).filter(|at| is_linked(index) && is_linked(at));
            match values().filter_map(position).chain(linked).find(|end| !moving.contains(end)) {
                Some(end) => ends.push((*index, end)),
                None => measures.push(
                    values().any(|value| value.is(&Op::Nil) || *value == Term::int(0)).then_some(*index)?,
                ),
            }
        }
        (!ends.is_empty()).then_some(Self { ends, measures, base })
    }
}

/// A segment, then a predicate with the same nodes, and the one predicate that they make up.
struct Chain {
    /// The two, with the node between them if segments end in a link. The existentials are where they meet.
    parts: Heap,
    whole: Term,
    measures: Vec<Measure>,
}

struct Measure {
    /// Its position among the arguments of the whole.
    place: usize,
    front: Var,
    /// The element for the node between the two.
    joint: Option<Var>,
    back: Var,
}

impl Measure {
    fn total(&self) -> Term {
        let back = self.joint.iter().fold(self.back.term(), |back, element| Term::cons(element.term(), back));
        if self.front.sort == Sort::Int {
            &self.front.term() + &back
        } else {
            append(&self.front.term(), &back)
        }
    }
}

fn renamed(var: &Var, suffix: &str) -> Var {
    Var::new(format!("{}'{suffix}", var.name), var.sort.clone())
}

impl Chain {
    fn new(theory: &Theory, first: Definition, second: Definition) -> Option<Self> {
        let (segment, own, other) = (Segment::of(first)?, first.moving()?, second.moving()?);
        let is_linked = !first.cases[segment.base].atoms.is_empty();
        (own.len() == other.len() && first.generics.len() == second.generics.len()).then_some(())?;
        let sorts: Vec<(Name, Sort)> =
            first.generics.iter().cloned().zip(second.generics.iter().cloned().map(Sort::Var)).collect();
        let sort = |index: usize| first.parameters[index].sort.substitute(&sorts);
        let mut front: Vec<Option<Term>> = vec![None; first.parameters.len()];
        let (mut back, mut whole) = (variables(second.parameters), variables(second.parameters));
        let (mut middles, mut measures) = (Vec::new(), Vec::new());
        for (&index, &place) in own.iter().zip(&other) {
            let var = Some(&second.parameters[place]).filter(|var| var.sort == sort(index))?;
            if let Some((_, end)) = segment.ends.iter().find(|(start, _)| *start == index) {
                let middle = renamed(var, "middle");
                (front[index], front[*end], back[place]) =
                    (Some(var.term()), Some(middle.term()), middle.term());
                middles.push(middle);
            } else {
                let element = if is_linked {
                    Some(Var { sort: var.sort.element()?.clone(), ..renamed(var, "middle") })
                } else {
                    None
                };
                let measure = Measure {
                    place,
                    front: renamed(var, "front"),
                    joint: element,
                    back: renamed(var, "back"),
                };
                (front[index], back[place], whole[place]) =
                    (Some(measure.front.term()), measure.back.term(), measure.total());
                measures.push(measure);
            }
        }
        let mut fixed: Vec<&Var> = (0..second.parameters.len())
            .filter(|at| !other.contains(at))
            .map(|at| &second.parameters[at])
            .collect();
        for (index, argument) in front.iter_mut().enumerate().filter(|(_, argument)| argument.is_none()) {
            let fits = |var: &&Var| var.sort == sort(index);
            let same_name =
                fixed.iter().position(|var| fits(var) && var.name == first.parameters[index].name);
            *argument = Some(fixed.remove(same_name.or_else(|| fixed.iter().position(fits))?).term());
        }
        let front: Vec<Term> = front.into_iter().flatten().collect();
        let parts = if is_linked {
            (first.name == second.name).then_some(())?;
            around_a_node(theory, first, &segment, front, &measures)?
        } else {
            let atoms = vec![first.applied(second.generics, front), second.applied(second.generics, back)];
            Heap { exists: middles, facts: Vec::new(), atoms }
        };
        Some(Self { parts, whole: second.applied(second.generics, whole), measures })
    }
}

/// A step of a predicate that ends in a link, with a whole segment in place of the link that leads to its node.
fn around_a_node(
    theory: &Theory,
    definition: Definition,
    segment: &Segment,
    mut front: Vec<Term>,
    measures: &[Measure],
) -> Option<Heap> {
    let step = definition.case_at(definition.step(segment.base)?, &variables(definition.parameters), "node");
    let mut step = without_equations(theory, &step);
    let call = step.atoms.remove(step.atoms.iter().position(|atom| definition.call(atom).is_some())?);
    let next = definition.call(&call)?;
    segment.ends.iter().for_each(|(start, end)| front[*end] = next[*start].clone());
    for measure in measures {
        let list = definition.parameters[measure.place].term();
        let position = step
            .facts
            .iter()
            .position(|fact| fact.is(&Op::Eq) && fact.children().any(|side| *side == list))?;
        let fact = step.facts.remove(position);
        let parts = fact.children().find_map(|side| side.arguments_of(&Op::Cons))?;
        step.facts.extend([
            measure.joint.as_ref()?.term().equals(&parts[0]),
            measure.back.term().equals(&parts[1]),
        ]);
    }
    let link =
        without_equations(theory, &definition.case_at(&definition.cases[segment.base], &front, "link"));
    step.facts.retain(|fact| !link.facts.contains(fact));
    step.atoms.retain(|atom| !link.atoms.contains(atom));
    step.atoms.insert(0, definition.applied(definition.generics, front));
    step.atoms.push(call);
    Some(without_equations(theory, &step))
}

/// The heap without the existentials that its equations determine.
fn without_equations(theory: &Theory, heap: &Heap) -> Heap {
    let mut goal = Goal::new(0, heap);
    goal.solve_equations(theory, &Facts::default());
    Heap { atoms: goal.wanted(), facts: goal.facts, exists: goal.unknowns }
}

fn closed(name: &str, generics: &[Name], premise: Heap, conclusion: Vec<Heap>) -> Lemma {
    let name: String =
        name.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
    let parameters = Term::free_vars_of(premise.atoms.iter().chain(&premise.facts));
    lemma(&name, generics, parameters, Heap { exists: Vec::new(), ..premise }, conclusion)
}

/// `front * back |-- whole`
pub fn joining(theory: &Theory, first: Definition, second: Definition) -> Option<Lemma> {
    let chain = Chain::new(theory, first, second)?;
    Some(closed(
        &format!("{}_then_{}", first.name, second.name),
        second.generics,
        chain.parts,
        vec![atoms([chain.whole])],
    ))
}

/// Segments that must not pass their own end join only if that end is known to lie outside them: it is
/// null, or it is the start of something else, which `guard` is an example of.
pub fn guarded_joining(
    theory: &Theory,
    definition: Definition,
    guard: Option<(&Term, &Term)>,
) -> Option<Lemma> {
    let (mut joined, segment) = (joining(theory, definition, definition)?, Segment::of(definition)?);
    let end = definition.parameters[segment.ends[0].1].term();
    let Some((atom, stop)) = guard else {
        joined.premise.facts.push(end.equals(&Term::int(0)));
        return Some(closed(
            &format!("{}_to_null", joined.name),
            &joined.generics,
            joined.premise,
            joined.conclusion,
        ));
    };
    let (head, arguments) = atom.as_app()?;
    let mut label = if let Op::Symbol(name, _) = head { name.to_string() } else { format!("{head:?}") };
    let general = arguments.iter().enumerate().map(|(index, argument)| match argument.as_app() {
        _ if argument == stop => end.clone(),
        _ if argument.as_type().is_some() => argument.clone(),
        Some((Op::FieldAddr(field), [record])) if record == stop => {
            label = format!("{label}_{}", field.name);
            end.field_addr(field)
        }
        _ => Var::new(format!("other'{index}"), argument.sort().clone()).term(),
    });
    let general = Term::assertion(head.clone(), general.collect::<Vec<_>>());
    general.mentions(&end.as_var()?.name).then_some(())?;
    joined.premise.atoms.push(general.clone());
    joined.conclusion[0].atoms.push(general);
    Some(closed(
        &format!("{}_before_{label}", joined.name),
        &joined.generics,
        joined.premise,
        joined.conclusion,
    ))
}

/// `l == app(l1, l2) && whole(l) |-- exists middle, front(l1) * back(l2)`. The parameters are those of the
/// whole, and then the variables on the right of the equation.
pub fn cutting(theory: &Theory, first: Definition, second: Definition) -> Option<Lemma> {
    let chain = Chain::new(theory, first, second)?;
    let [measure] = chain.measures.as_slice() else { return None };
    measure.front.sort.element()?;
    let premise = Heap {
        facts: vec![second.parameters[measure.place].term().equals(&measure.total())],
        ..atoms([second.head()])
    };
    let conclusion = chain.parts;
    Some(closed(&format!("{}_from_{}", first.name, second.name), second.generics, premise, vec![conclusion]))
}

/// `P |-- the base case || exists .., P(all but the last node) * the last node`, if the parameters say
/// where a cell of that node is.
pub fn peeling(theory: &Theory, definition: Definition) -> Option<Lemma> {
    let (segment, chain) = (Segment::of(definition)?, Chain::new(theory, definition, definition)?);
    let (base, mut last) = (&definition.cases[segment.base], chain.parts.clone());
    let mut unfold_back = |case: &Heap, suffix| {
        let position = last.atoms.iter().rposition(|atom| definition.call(atom).is_some())?;
        let body = definition.case_at(case, definition.call(&last.atoms.remove(position))?, suffix);
        last.exists.extend(body.exists);
        last.facts.extend(body.facts);
        last.atoms.extend(body.atoms);
        Some(())
    };
    if base.atoms.is_empty() {
        unfold_back(definition.step(segment.base)?, "last")?;
    }
    unfold_back(base, "end")?;
    for measure in &chain.measures {
        last.exists
            .extend([measure.front.clone(), measure.back.clone()].into_iter().chain(measure.joint.clone()));
        last.facts.push(definition.parameters[measure.place].term().equals(&measure.total()));
    }
    let last = without_equations(theory, &last);
    let is_placed = |piece: Piece| last.exists.iter().all(|var| !piece.base.mentions(&var.name));
    last.atoms.iter().filter_map(Piece::of).any(is_placed).then_some(())?;
    let conclusion = vec![base.clone(), last];
    Some(closed(
        &format!("{}_last", definition.name),
        definition.generics,
        atoms([definition.head()]),
        conclusion,
    ))
}
