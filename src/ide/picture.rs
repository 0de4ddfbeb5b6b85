//! One path's heap as boxes and arrows, with what the last statement changed. The client lays it out.

use serde::Serialize;

use super::notation::Notation;
use crate::logic::{Op, Sort, Term};

#[derive(Serialize)]
pub struct Picture {
    boxes: Vec<Drawn>,
    released: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Variables,
    Object,
    Predicate,
}

#[derive(Serialize)]
struct Drawn {
    kind: Kind,
    title: String,
    changed: bool,
    rows: Vec<Row>,
    /// The pointer that leads here.
    #[serde(skip)]
    anchor: Option<Term>,
}

#[derive(Serialize)]
struct Row {
    label: String,
    value: String,
    changed: bool,
    target: Option<usize>,
    #[serde(skip)]
    content: Option<Term>,
    #[serde(skip)]
    offset: u64,
}

fn parts<'a>(state: &Notation<'a>) -> impl Iterator<Item = &'a Term> {
    state.view.variables.iter().map(|variable| &variable.cell).chain(&state.view.held.atoms)
}

/// The object that `address` lies in, the way from it to the cell, and the offset as far as it is known.
fn locate<'t>(address: &'t Term, state: &Notation) -> (&'t Term, String, u64) {
    match address.as_app() {
        Some((Op::FieldAddr(field), [record])) => {
            let (base, way, offset) = locate(record, state);
            (base, format!("{way}.{}", field.name), offset + field.offset)
        }
        Some((Op::Add, [array, step])) => match step.arguments_of(&Op::Mul) {
            Some([index, _]) => {
                let (base, way, offset) = locate(array, state);
                (base, format!("{way}[{}]", state.show(|shown| shown.term(index))), offset)
            }
            _ => (address, String::new(), 0),
        },
        _ => (address, String::new(), 0),
    }
}

impl Picture {
    pub fn new(state: &Notation, before: Option<&Notation>) -> Self {
        let mut picture = Self { boxes: Vec::new(), released: Vec::new() };
        for part in parts(state) {
            picture.add(part, before.is_some_and(|before| !parts(before).any(|old| old == part)), state);
        }
        picture.boxes.sort_by_key(|drawn| drawn.kind != Kind::Variables);
        picture.draw_arrows(state);
        if let Some(before) = before {
            let place = |part: &Term| part.as_cell().map_or(part, |(_, address, _)| address).clone();
            let gone = before
                .view
                .held
                .atoms
                .iter()
                .filter(|old| !parts(state).any(|part| place(part) == place(old)));
            let name = |old: &Term| {
                before
                    .show(|shown| old.as_cell().map_or_else(|| shown.term(old), |cell| shown.lvalue(cell.1)))
            };
            picture.released = gone.map(name).collect();
        }
        picture
    }

    fn add(&mut self, part: &Term, changed: bool, state: &Notation) {
        let text = |term: &Term| state.show(|shown| shown.term(term));
        let Some((_, address, content)) = part.as_cell() else {
            let arguments = part.as_app().map_or(&[][..], |(_, arguments)| arguments);
            let anchor = arguments.iter().find(|argument| *argument.sort() == Sort::Int).cloned();
            return self.boxes.push(Drawn {
                kind: Kind::Predicate,
                title: text(part),
                changed,
                rows: Vec::new(),
                anchor,
            });
        };
        let (base, way, offset) = locate(address, state);
        let object = state.show(|shown| shown.lvalue(base));
        let (kind, anchor, title, label) = match way.strip_prefix('.').unwrap_or(&way) {
            "" if base.as_var().is_some_and(|var| var.name.starts_with('&')) => {
                (Kind::Variables, None, "variables".into(), object)
            }
            "" => (Kind::Object, Some(base.clone()), object, "value".into()),
            way => (Kind::Object, Some(base.clone()), object, way.into()),
        };
        // The variable that lends a value its name would read `x = x`.
        let value = content.map_or("unset".into(), |content| {
            Some(text(content)).filter(|text| *text != label).unwrap_or_else(|| state.logical(content))
        });
        let index =
            self.boxes.iter().position(|drawn| drawn.kind == kind && drawn.anchor == anchor).unwrap_or_else(
                || {
                    self.boxes.push(Drawn { kind, title, changed: false, rows: Vec::new(), anchor });
                    self.boxes.len() - 1
                },
            );
        let rows = &mut self.boxes[index].rows;
        let at = rows.partition_point(|row| row.offset <= offset);
        rows.insert(at, Row { label, value, changed, target: None, content: content.cloned(), offset });
    }

    fn draw_arrows(&mut self, state: &Notation) {
        let anchors: Vec<Option<Term>> = self.boxes.iter().map(|drawn| drawn.anchor.clone()).collect();
        let facts = &state.view.held.facts;
        let target = |pointer: &Term| {
            let find = |fits: &dyn Fn(&Term) -> bool| {
                anchors.iter().position(|anchor| anchor.as_ref().is_some_and(fits))
            };
            find(&|anchor| anchor == pointer)
                .or_else(|| {
                    find(&|anchor| {
                        facts.contains(&anchor.equals(pointer)) || facts.contains(&pointer.equals(anchor))
                    })
                })
                .or_else(|| find(&|anchor| anchor == locate(pointer, state).0))
        };
        for row in self.boxes.iter_mut().flat_map(|drawn| &mut drawn.rows) {
            row.target = row.content.as_ref().filter(|content| content.constant().is_none()).and_then(target);
            if row.target.is_some() {
                row.value.clear();
            }
        }
    }
}
