//! The sorts and symbols of a unit as Rocq declarations, each after those that it mentions.
//!
//! A function `f` comes with `f_unfold`, and a predicate `P` with `P_unfold`. A recursive predicate is the least one
//! that its cases `P_cases` map into itself, and `P_ind` says so.

use super::Printer;
use super::decisions::{self, companions};
use super::text::{Block, Blocks};
use crate::entail::rules;
use crate::logic::{
    Binder, Heap, Meaning, Name, Op, Origin, Sort, SortDecl, SortShape, Subst, Symbol, Term, Theory, Var,
};

pub struct Definitions<'a> {
    pub theory: &'a Theory,
    pub printer: &'a mut Printer,
    /// Otherwise the `Extern Coq` names are declared here too.
    pub has_libraries: bool,
}

/// What the head of a goal file is made of.
#[derive(Default)]
pub struct Declared {
    pub definitions: Vec<Block>,
    /// The parameters that cannot make Rocq inconsistent.
    pub harmless: Vec<String>,
}

impl Definitions<'_> {
    pub fn declare(&mut self) -> Declared {
        let (theory, mut declared) = (self.theory, Declared::default());
        let is_abstract = !self.has_libraries;
        for symbol in theory
            .symbols
            .values()
            .filter(|it| it.origin == Origin::Extern && !it.generics.is_empty() && !is_abstract)
        {
            let name = self.printer.symbol(&symbol.name);
            let text = format!("#[local] Arguments {name}{}.\n", " {_}".repeat(symbol.generics.len()));
            declared.definitions.push(Block::new(vec![name], text));
        }
        let is_ours = |origin| origin == Origin::Annotation || origin == Origin::Extern && is_abstract;
        let mut blocks = Blocks::default();
        let sorts: Vec<&SortDecl> =
            theory.sorts.values().filter(|it| is_ours(it.origin)).map(|it| &**it).collect();
        let symbols: Vec<&Symbol> =
            theory.symbols.values().filter(|it| is_ours(it.origin)).map(|it| &**it).collect();
        if decisions::has_unknown_condition(theory) {
            self.printer.always_asks = true;
            declared.definitions.push(Block::new(Vec::new(), decisions::ALWAYS_ASK.into()));
        }
        self.printer.settle_needs(theory, &sorts, &symbols);
        for sort in sorts {
            blocks.push(self.sort(sort));
            declared.harmless.push(self.printer.sort_name(&sort.name));
        }
        for symbol in symbols {
            if symbol.meaning == Meaning::Opaque && self.is_inhabited(symbol.sort.applied(usize::MAX)) {
                declared.harmless.push(self.printer.symbol(&symbol.name));
            }
            self.symbol(symbol).into_iter().for_each(|block| blocks.push(block));
        }
        let mut placed = vec![false; blocks.all.len()];
        (0..placed.len()).for_each(|index| place(&blocks, index, &mut placed, &mut declared.definitions));
        declared
    }

    fn is_inhabited(&self, sort: &Sort) -> bool {
        match sort {
            Sort::Var(_) => false,
            Sort::Named(name, _) if ["list", "option", "nat", "bool", "unit"].contains(&name.as_str()) => {
                true
            }
            Sort::Named(name, _) => {
                self.theory.sorts.get(name).is_some_and(|it| it.shape == SortShape::Opaque)
            }
            _ => true,
        }
    }

    fn sort(&mut self, sort: &SortDecl) -> Block {
        let name = self.printer.sort_name(&sort.name);
        let SortShape::Inductive(constructors) = &sort.shape else {
            let text = format!("Parameter {name} : {}Type.\n\n", "Type -> ".repeat(sort.generics.len()));
            return Block::new(vec![name], text);
        };
        self.locally(|printer, theory| {
            let mut text =
                format!("Inductive {name}{} : Type :=", printer.generic_binders(&sort.generics, "()"));
            let (mut names, mut implicit) = (vec![name], String::new());
            for constructor in constructors.iter().filter_map(|name| theory.symbols.get(name)) {
                let own = sort.generics.iter().cloned().map(Sort::Var);
                let renaming: Vec<_> = constructor.generics.iter().cloned().zip(own).collect();
                let name = printer.symbol(&constructor.name);
                text += &format!("\n| {name} : {}", printer.sort(&constructor.sort.substitute(&renaming)));
                if !sort.generics.is_empty() {
                    implicit += &format!("Arguments {name}{}.\n", " {_}".repeat(sort.generics.len()));
                }
                names.push(name);
            }
            if printer.comparable.contains(&sort.name) {
                let name = &names[0];
                implicit += &format!("#[export] Instance {name}'equality : Equality {name}.\n");
                implicit += "Proof. derive_equality. Defined.\n";
            }
            Block::new(names, format!("{text}.\n{implicit}\n"))
        })
    }

    /// Variables that one declaration names are free again for the next.
    fn locally<T>(&mut self, work: impl FnOnce(&mut Printer, &Theory) -> T) -> T {
        let mut printer = self.printer.clone();
        let result = work(&mut printer, self.theory);
        self.printer.fields.append(&mut printer.fields);
        result
    }

    fn symbol(&mut self, symbol: &Symbol) -> Option<Block> {
        self.locally(|printer, _| {
            let name = printer.symbol(&symbol.name);
            printer.needs = printer.needs_of(&name);
            let (generics, intros) =
                (printer.generic_binders(&symbol.generics, "{}"), printer.generic_intros(&symbol.generics));
            let mut heading = |parameters: &[Var]| {
                let result = printer.sort(symbol.sort.applied(parameters.len()));
                (format!("{name}{generics} {}", printer.binders(parameters)), result)
            };
            let (definition, proof) = match &symbol.meaning {
                Meaning::Constructor => return None,
                Meaning::Opaque => {
                    let prefix = if generics.is_empty() { generics } else { format!("forall{generics}, ") };
                    let declaration = format!("{name} : {prefix}{}.", printer.sort(&symbol.sort));
                    let text = match symbol.origin {
                        Origin::Extern => format!("Parameter {declaration}\n\n"),
                        _ => opaque(&declaration),
                    };
                    return Some(Block::new(vec![name], text));
                }
                Meaning::Function { parameters, body, decreasing } => {
                    let ((head, result), body) = (heading(parameters), printer.term(body));
                    let head = match decreasing {
                        Some(at) => {
                            format!("Fixpoint {head} {{struct {}}}", printer.variable(&parameters[*at].name))
                        }
                        None => format!("Definition {head}"),
                    };
                    let proof = format!("{intros}{}; reflexivity", opening_tactic(symbol));
                    (format!("{head} : {result} :=\n  {body}.\n"), proof)
                }
                Meaning::Predicate { parameters, cases } if is_recursive(symbol, cases) => {
                    let text = least_predicate(printer, symbol, parameters, cases);
                    let (sorts, holes) =
                        (printer.generic_names(&symbol.generics), " _".repeat(parameters.len() + 1));
                    let unfold =
                        format!("refine ({name}_ind{sorts} (@{name}_cases{sorts} (@{name}{sorts})){holes})");
                    let cases =
                        format!("[{unfold}; intros; Least.step @{name}_ind|Least.folding @{name}_ind]");
                    (text, format!("{intros}intros; apply derivable_antisym;\n  {cases}"))
                }
                Meaning::Predicate { parameters, cases } => {
                    let (head, _) = heading(parameters);
                    (
                        format!("Definition {head} : Assertion :=\n  {}.\n", printer.heaps(cases, "\n  ")),
                        "reflexivity".into(),
                    )
                }
            };
            let statement = unfolding(printer, symbol)?;
            let text = format!("{definition}Lemma {name}_unfold :\n{statement}.\nProof. {proof}. Qed.\n\n");
            Some(Block::new(companions(&name).into(), text))
        })
    }
}

/// A constant of which nothing can be proved, and which is no axiom.
pub fn opaque(declaration: &str) -> String {
    format!("Definition {declaration}\nProof. any_value. Qed.\n\n")
}

/// Appends a block after those that it mentions.
fn place(blocks: &Blocks, index: usize, placed: &mut [bool], ordered: &mut Vec<Block>) {
    if !std::mem::replace(&mut placed[index], true) {
        let mut mentioned: Vec<usize> =
            blocks.all[index].words.iter().flat_map(|word| blocks.defining(word)).copied().collect();
        mentioned.sort_unstable();
        mentioned.into_iter().for_each(|earlier| place(blocks, earlier, placed, ordered));
        ordered.push(blocks.all[index].clone());
    }
}

/// The arguments of an atom that applies `symbol`.
pub fn arguments_of<'t>(symbol: &Name, atom: &'t Term) -> Option<&'t [Term]> {
    atom.as_app()
        .filter(|(head, _)| matches!(head, Op::Symbol(name, _) if name == symbol))
        .map(|(_, all)| all)
}

fn is_recursive(symbol: &Symbol, cases: &[Heap]) -> bool {
    cases.iter().flat_map(|case| &case.atoms).any(|atom| arguments_of(&symbol.name, atom).is_some())
}

fn least_predicate(printer: &mut Printer, symbol: &Symbol, parameters: &[Var], cases: &[Heap]) -> String {
    let (name, itself) = (printer.symbol(&symbol.name), Var::new("self#", symbol.sort.clone()));
    let open =
        |atom: &Term| arguments_of(&symbol.name, atom).map_or(atom.clone(), |all| itself.term().apply(all));
    let cases: Vec<Heap> = cases
        .iter()
        .map(|case| Heap { atoms: case.atoms.iter().map(open).collect(), ..case.clone() })
        .collect();
    let (implicit, explicit) =
        (printer.generic_binders(&symbol.generics, "{}"), printer.generic_binders(&symbol.generics, "()"));
    let sorts = printer.generic_names(&symbol.generics);
    let (binders, candidate) = (printer.binders(parameters), printer.binders(std::slice::from_ref(&itself)));
    let arguments: String =
        parameters.iter().map(|var| format!(" {}", printer.variable(&var.name))).collect();
    let (own, cases) = (printer.variable(&itself.name), printer.heaps(&cases, "\n  "));
    let all = if binders.is_empty() { String::new() } else { format!("forall {binders}, ") };
    let closed = format!("{all}@{name}_cases{sorts} {own}{arguments} |-- {own}{arguments}");
    format!(
        "Definition {name}_cases{implicit} {candidate} {binders} : Assertion :=\n  {cases}.\n\
         Definition {name}{implicit} {binders} : Assertion :=\n  ALL {candidate} (_ : {closed}), {own}{arguments}.\n\
         Lemma {name}_ind{explicit} {candidate} :\n  ({closed}) ->\n  {all}@{name}{sorts}{arguments} |-- {own}{arguments}.\n\
         Proof. intros closed'; intros. exact (Least.below {own} _ _ closed'). Qed.\n"
    )
}

/// The statement that a symbol equals its body.
pub fn unfolding(printer: &mut Printer, symbol: &Symbol) -> Option<String> {
    let (Meaning::Function { parameters, .. } | Meaning::Predicate { parameters, .. }) = &symbol.meaning
    else {
        return None;
    };
    let sorts: Vec<Sort> = symbol.generics.iter().cloned().map(Sort::Var).collect();
    let (arguments, sort) =
        (parameters.iter().map(Var::term).collect::<Vec<_>>(), symbol.sort.applied(parameters.len()));
    let head = Term::symbol(symbol.name.clone(), sorts, arguments, sort.clone());
    let binders =
        format!("{} {}", printer.generic_binders(&symbol.generics, "()"), printer.binders(parameters));
    let equation = match &symbol.meaning {
        Meaning::Predicate { cases, .. } => {
            format!("{} =\n  ({})", printer.term(&head), printer.heaps(cases, "\n   "))
        }
        Meaning::Function { body, .. } => printer
            .term(&Term::prop(if *sort == Sort::Prop { Op::Iff } else { Op::Eq }, [head, body.clone()])),
        _ => return None,
    };
    Some(if binders.trim().is_empty() {
        format!("  {equation}")
    } else {
        format!("  forall{binders}, {equation}")
    })
}

/// Introduces the variables of [`unfolding`] that follow its type parameters, and splits the one that recursion is on.
pub fn opening_tactic(symbol: &Symbol) -> String {
    match &symbol.meaning {
        Meaning::Function { decreasing: Some(at), .. } => {
            format!("intros {}[]; intros", "? ".repeat(*at))
        }
        _ => "intros".to_owned(),
    }
}

/// What reading a sort as inductive assumes, under the name that each part is about: that its constructors make all
/// its values, and of each constructor that it is injective and meets no other.
pub fn constructor_laws(theory: &Theory, sort: &SortDecl) -> Vec<(Name, Term)> {
    let SortShape::Inductive(names) = &sort.shape else { return Vec::new() };
    let arguments: Vec<Sort> = sort.generics.iter().cloned().map(Sort::Var).collect();
    let value = Var::new("value", Sort::named(sort.name.clone(), arguments));
    let constructors = rules::constructors(theory, &value.sort).unwrap_or_default();
    let cases = constructors
        .iter()
        .map(|(fields, made)| Term::bind(Binder::Exists, fields.clone(), value.term().equals(made)));
    let mut laws =
        vec![(sort.name.clone(), Term::bind(Binder::Forall, vec![value.clone()], Term::any(cases)))];
    for (name, (fields, made)) in names.iter().zip(&constructors) {
        let against = |(old, other): &(Vec<Var>, Term)| {
            let new: Vec<Var> =
                old.iter().map(|var| Var::new(format!("{}other", var.name), var.sort.clone())).collect();
            let same =
                Term::all(fields.iter().zip(&new).map(|(ours, theirs)| ours.term().equals(&theirs.term())));
            let equation = made.equals(&Subst::of(old, &rules::variables(&new)).term(other));
            Term::bind(
                Binder::Forall,
                new,
                if other == made { equation.implies(&same) } else { equation.negated() },
            )
        };
        laws.push((
            name.clone(),
            Term::bind(Binder::Forall, fields.clone(), Term::all(constructors.iter().map(against))),
        ));
    }
    laws
}
