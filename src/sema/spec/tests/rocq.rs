//! What is read from `.v` files, and what must stay opaque.

use super::{meaning, sound};

pub const BASE: &str = "(* Definition limit := 0. (* nested *) *)
Definition limit : Z := 1.
Definition hidden : Z := 2.
Inductive shape : Type := Dot | Line (length : Z) | Fork : shape -> shape -> shape.
Definition path := list shape.
Module Box. Record box (A : Type) := wrap { content : A; place : Z }. End Box.
Notation \"b '.(where_at)'\" := (Box.place b) (at level 1).";

pub const LIBRARY: &str = r#"From Coq Require Import List. Require Export my.base.
Require Import private.
Definition limit := 2 ^ 4 - 1.
Fixpoint chain (p : addr) (l : list Z) : Assertion :=
  match l with
  | [] => [| p = NULL |] && emp
  | v :: t => “ p <> 0 /\ 0 <= v < limit ” && EX q, &(p # "node" ->ₛ "val") # Int |-> v ** &(p # "node" -> "nx") # Ptr |-> q ** chain q t
  end.
Lemma ignored : forall p, chain p nil |-- emp. Proof. intros. { simpl. } Qed.
Section Digits.
  Variable radix : Z. Hypothesis positive : 0 < radix. Variable unused : Z.
  Fixpoint value (l : list Z) := match l with nil => 0 | d :: t => value t * radix + d end.
  Definition doubled l := (2 * value l)%Z.
End Digits.
Fixpoint size (s : shape) : Z := match s with Fork a b => size a + size b | Line n => if n <=? 0 then 0 else n / 2 | _ => 1 end.
Definition starts (p : path) := match p with Dot :: _ => True | _ => False end.
Import Box.
Definition moved {A : Type} (b : box A) := {| place := b.(where_at) + 1; content := b.(content) |}.
Definition count {A} (own : A -> Assertion) (l : list A) : Assertion :=
  (fix go l := match l with nil => emp | a :: t => own a ** go t end) l.
Definition overlapping (p : Z) : Assertion := p # Int |-> 1 && p # Int |-> 1.
Definition any_heap (p : Z) : Assertion := [| p > 0 |] ** emp.
Definition bare (p : Z) : Assertion := [| p > 0 |].
Definition mistyped (p : Z) : Z := p.
Definition uses_unknown (p : Z) : Z := elsewhere p.
Definition uses_hidden : Z := hidden.
Inductive small : shape -> Z -> Prop :=
  | small_dot : forall n, 0 < n -> small Dot n
  | small_fork : forall a b n m, small a m -> small b n -> small (Fork a b) n.
Inductive loose : shape -> Prop := | loose_dot : loose Dot | loose_any : forall s, size s = 2 -> loose s.
Inductive at_limit : Z -> Prop := at_the_limit : at_limit limit.
Record digit (n : Z) : Prop := { low : 0 <= n; high : n < 10 }.
Section Links.
  Context {A : Type}. Variable own : Z -> A -> Assertion. Variables tag next : string.
  Fixpoint links (p : Z) (l : list A) : Assertion :=
    match l with nil => emp | a :: t => EX q, own p a ** &(p # tag -> next) # Ptr |-> q ** links q t end.
End Links.
Definition nodes (x : Z) (ls : list (list Z)) : Assertion := links chain "node" "nx" x ls.
Inductive even : Z -> Prop := even_zero : even 0.
Definition both (n : Z) : Prop := even n /\ n mod 2 = 0."#;

const EXPECTED: &[(&str, &str, &str)] = &[
    ("limit", "Z", "Zpow(2, 4) - 1"),
    ("hidden", "Z", "2"),
    ("uses_hidden", "Z", "3"),
    (
        "chain",
        "Z -> list Z -> Assertion",
        "l == nil && p == 0 || exists v t q, l == cons(v, t) && p != 0 && 0 <= v && v < limit && p->val == v && p->nx == q && chain(q, t)",
    ),
    ("doubled", "Z -> list Z -> Z", "2 * value(radix, l)"),
    ("value", "Z -> list Z -> Z", "match l with nil => 0 | cons(d, t) => value(radix, t) * radix + d end"),
    ("Fork", "shape -> shape -> shape", "constructor"),
    (
        "size",
        "shape -> Z",
        "match s with Dot => 1 | Line(n) => n <= 0 ? 0 : Z::div(n, 2) | Fork(a, b) => size(a) + size(b) end",
    ),
    (
        "starts",
        "path -> Prop",
        "match p with nil => False | cons(part, part') => match part with Dot => True | Line(part'') => False | Fork(part'', part_4) => False end end",
    ),
    ("moved", "{B} -> Box::box B -> Box::box B", "wrap(content(b), place(b) + 1)"),
    (
        "count",
        "{A} -> (A -> Assertion) -> list A -> Assertion",
        "l == nil || exists a t, l == cons(a, t) && own(a) && count(own, t)",
    ),
    ("both", "Z -> Prop", "even(n) && Z::modulo(n, 2) == 0"),
    (
        "small",
        "shape -> Z -> Prop",
        "match index1 with Dot => True && 0 < index2 | Line(part) => False | Fork(a, b) => exists m, True && small(a, m) && small(b, index2) end",
    ),
    ("digit", "Z -> Prop", "True && 0 <= n && n < 10"),
    (
        "nodes",
        "Z -> list (list Z) -> Assertion",
        "ls == nil || exists a t q, ls == cons(a, t) && chain(x, a) && x->nx == q && nodes(q, t)",
    ),
    ("loose", "shape -> Prop", "opaque"),
    ("at_limit", "Z -> Prop", "opaque"),
    ("overlapping", "Z -> Assertion", "opaque"),
    ("any_heap", "Z -> Assertion", "opaque"),
    ("bare", "Z -> Assertion", "opaque"),
    ("mistyped", "Z -> Prop", "opaque"),
    ("uses_unknown", "Z -> Z", "opaque"),
];

/// Whether `name` is not expected to be read. The files define more than the unit declares.
pub fn stays_opaque(name: &str) -> bool {
    EXPECTED.iter().all(|(known, _, meaning)| *known != name || *meaning == "opaque")
}

pub fn declarations() -> String {
    let symbols: String = EXPECTED.iter().map(|(name, sort, _)| format!("({name} : {sort})")).collect();
    format!(
        "//@ Extern Coq (shape :: *) (path :: *) (Box::box :: * => *)\n//@ Extern Coq {symbols}
        //@ Import Coq Require Import library\nvoid f(void) /*@ Require emp Ensure emp */;"
    )
}

#[test]
fn readings() {
    let files = [
        ("base.v", BASE),
        ("library.v", LIBRARY),
        ("private.v", "Definition hidden := 3."),
        ("List.v", "Definition elsewhere (p : Z) := p."),
    ];
    let theory = sound(&declarations(), &files).declarations.theory;
    let hidden = meaning(&theory.symbols["uses_hidden"]);
    for (name, _, expected) in EXPECTED {
        let symbol = &theory.symbols[if *name == "uses_hidden" { &hidden } else { *name }];
        assert_eq!(meaning(symbol), *expected, "{name}");
    }
}
