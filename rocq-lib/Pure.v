(** The pure functions that annotations can name. Lists count from 0. *)

From Coq Require Export ZArith List Permutation Lia.
From Coq Require Classical_Prop.

#[global] Open Scope list_scope.
#[global] Open Scope Z_scope.

Notation NULL := 0 (only parsing).
Notation INT_MIN := (-2147483648) (only parsing).
Notation INT_MAX := 2147483647 (only parsing).
Notation UINT_MAX := 4294967295 (only parsing).
Notation LLONG_MIN := (-9223372036854775808) (only parsing).
Notation LLONG_MAX := 9223372036854775807 (only parsing).
Notation ULLONG_MAX := 18446744073709551615 (only parsing).

(** A negative index counts as 0. *)
Definition Znth {A} (i : Z) (l : list A) (default : A) : A := nth (Z.to_nat i) l default.

Fixpoint replace_nth {A} (n : nat) (v : A) (l : list A) {struct l} : list A :=
  match l, n with
  | nil, _ => nil
  | _ :: t, O => v :: t
  | h :: t, S m => h :: replace_nth m v t
  end.

Definition replace_Znth {A} (i : Z) (v : A) (l : list A) : list A := replace_nth (Z.to_nat i) v l.

Definition sublist {A} (lo hi : Z) (l : list A) : list A := skipn (Z.to_nat lo) (firstn (Z.to_nat hi) l).

Definition sum (l : list Z) : Z := fold_right Z.add 0 l.

Definition repeat_Z {A} (v : A) (n : Z) : list A := repeat v (Z.to_nat n).

Definition zeros (n : Z) : list Z := repeat_Z 0 n.

Definition unsigned_last_nbits (x n : Z) : Z := x mod 2 ^ n.

Definition signed_last_nbits (x n : Z) : Z := (x + 2 ^ (n - 1)) mod 2 ^ n - 2 ^ (n - 1).

(** How the condition of a [c ? a : b] is decided. Comparisons of integers and of data are computed. *)
Class Decision (P : Prop) := decide : {P} + {~ P}.

Class Equality (A : Type) := equal_or_not : forall a b : A, {a = b} + {a <> b}.

Ltac derive_equality := red; decide equality; apply equal_or_not.

(** A definition or a goal that tests anything else is stated for every way of deciding it. *)
Class Oracle := ask : forall P : Prop, {P} + {~ P}.

#[global] Instance Z_equality : Equality Z := Z.eq_dec.
#[global] Instance nat_equality : Equality nat := Nat.eq_dec.
#[global] Instance bool_equality : Equality bool := Bool.bool_dec.
#[global] Instance list_equality A (items : Equality A) : Equality (list A) := list_eq_dec items.

#[global] Instance unit_equality : Equality unit.
Proof. derive_equality. Defined.

#[global] Instance option_equality A (_ : Equality A) : Equality (option A).
Proof. derive_equality. Defined.

#[global] Instance prod_equality A B (_ : Equality A) (_ : Equality B) : Equality (A * B).
Proof. derive_equality. Defined.

#[global] Instance asked_equality A (oracle : Oracle) : Equality A | 100 := fun a b => oracle (a = b).

Definition decide_eq A (equality : Equality A) (a b : A) : Decision (a = b) := equality a b.

Definition decide_implies P Q (p : Decision P) (q : Decision Q) : Decision (P -> Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

Definition decide_and P Q (p : Decision P) (q : Decision Q) : Decision (P /\ Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

Definition decide_or P Q (p : Decision P) (q : Decision Q) : Decision (P \/ Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

Definition decide_iff P Q (p : Decision P) (q : Decision Q) : Decision (P <-> Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

(** The choice goes by the text of the condition and unfolds nothing, so that an instance of a definition or a lemma
    is decided as the original is. *)
Ltac decide_by_form P :=
  lazymatch P with
  | True => exact (left I)
  | False => exact (right (fun absurd : False => absurd))
  | @eq ?A ?a ?b => simple notypeclasses refine (decide_eq A _ a b)
  | ?a < ?b => exact (Z_lt_dec a b)
  | ?a <= ?b => exact (Z_le_dec a b)
  | ?a > ?b => exact (Z_gt_dec a b)
  | ?a >= ?b => exact (Z_ge_dec a b)
  | ~ ?P => simple notypeclasses refine (decide_implies P False _ _)
  | ?P /\ ?Q => simple notypeclasses refine (decide_and P Q _ _)
  | ?P \/ ?Q => simple notypeclasses refine (decide_or P Q _ _)
  | ?P <-> ?Q => simple notypeclasses refine (decide_iff P Q _ _)
  | ?P -> ?Q => simple notypeclasses refine (decide_implies P Q _ _)
  end.

#[global] Hint Extern 10 (Decision ?P) => decide_by_form P : typeclass_instances.
#[global] Instance decide_by_asking P (oracle : Oracle) : Decision P | 100 := oracle P.

(** [c ? a : b] *)
Definition ite {A} (c : Prop) {decision : Decision c} (a b : A) : A := if decision then a else b.

Lemma ite_true {A} (c : Prop) {decision : Decision c} (a b : A) : c -> ite c a b = a.
Proof. unfold ite. destruct decision; tauto. Qed.

Lemma ite_false {A} (c : Prop) {decision : Decision c} (a b : A) : ~ c -> ite c a b = b.
Proof. unfold ite. destruct decision; tauto. Qed.
