(** The pure functions that annotations can name. Lists count from 0. *)

From Coq Require Export ZArith List Permutation Lia.
From Coq Require ClassicalDescription.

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

(** Conditions over integers are decided by computation, and any other one classically. *)
Class Decision (P : Prop) := decide : {P} + {~ P}.

#[global] Instance decide_eq (a b : Z) : Decision (a = b) := Z.eq_dec a b.
#[global] Instance decide_lt (a b : Z) : Decision (a < b) := Z_lt_dec a b.
#[global] Instance decide_le (a b : Z) : Decision (a <= b) := Z_le_dec a b.
#[global] Instance decide_list_eq (a b : list Z) : Decision (a = b) := list_eq_dec Z.eq_dec a b.
#[global] Instance decide_bool_eq (a b : bool) : Decision (a = b) := Bool.bool_dec a b.
#[global] Instance decide_true : Decision True := left I.
#[global] Instance decide_false : Decision False := right (fun absurd => absurd).

#[global] Instance decide_implies P Q (p : Decision P) (q : Decision Q) : Decision (P -> Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

#[global] Instance decide_not P (p : Decision P) : Decision (~ P) := decide_implies P False p decide_false.

#[global] Instance decide_and P Q (p : Decision P) (q : Decision Q) : Decision (P /\ Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

#[global] Instance decide_or P Q (p : Decision P) (q : Decision Q) : Decision (P \/ Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

#[global] Instance decide_iff P Q (p : Decision P) (q : Decision Q) : Decision (P <-> Q).
Proof. destruct p, q; (left; tauto) || (right; tauto). Defined.

#[global] Instance decide_classically P : Decision P | 100 := ClassicalDescription.excluded_middle_informative P.

(** [c ? a : b] *)
Definition ite {A} (c : Prop) {decision : Decision c} (a b : A) : A := if decision then a else b.

Lemma ite_true {A} (c : Prop) {decision : Decision c} (a b : A) : c -> ite c a b = a.
Proof. unfold ite. destruct decision; tauto. Qed.

Lemma ite_false {A} (c : Prop) {decision : Decision c} (a b : A) : ~ c -> ite c a b = b.
Proof. unfold ite. destruct decision; tauto. Qed.
