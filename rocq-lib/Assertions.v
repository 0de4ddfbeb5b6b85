(** Memory, assertions about it, and the laws of separation logic.

    Memory is bytes at integer addresses. Each of the eight bits of a byte is owned on its own, since two
    bit-fields may share a byte: bit [k] of the byte at [a] has the position [8 * a + k]. *)

From Coq Require Import FunctionalExtensionality PropExtensionality.
From QCP Require Export Pure.

Module Memory.
  Inductive bit := Unowned | Undefined | Holds (b : bool).

  Definition heap := Z -> bit.

  Definition empty : heap := fun _ => Unowned.

  (** [h] is the union of the disjoint heaps [a] and [b]. *)
  Definition join (a b h : heap) : Prop :=
    forall i, (a i = Unowned /\ b i = h i) \/ (b i = Unowned /\ a i = h i).

  Lemma join_comm a b h : join a b h -> join b a h.
  Proof. intros J i. destruct (J i); auto. Qed.

  Lemma join_empty b h : join empty b h <-> b = h.
  Proof.
    split.
    - intros J. extensionality i. unfold empty in J. destruct (J i) as [[]|[]]; congruence.
    - intros -> i. auto.
  Qed.

  Lemma join_assoc a b c ab h : join a b ab -> join ab c h -> exists bc, join b c bc /\ join a bc h.
  Proof.
    intros J K. exists (fun i => match b i with Unowned => c i | owned => owned end).
    split; intros i; specialize (J i); specialize (K i); destruct (b i); intuition congruence.
  Qed.
End Memory.
Import Memory.

Definition Assertion := heap -> Prop.

Definition derivable (P Q : Assertion) : Prop := forall h, P h -> Q h.
Definition equivalent (P Q : Assertion) : Prop := derivable P Q /\ derivable Q P.
Definition emp : Assertion := fun h => h = empty.
Definition pure (p : Prop) : Assertion := fun _ => p.
Definition andp (P Q : Assertion) : Assertion := fun h => P h /\ Q h.
Definition orp (P Q : Assertion) : Assertion := fun h => P h \/ Q h.
Definition exp {A} (F : A -> Assertion) : Assertion := fun h => exists x, F x h.
Definition allp {A} (F : A -> Assertion) : Assertion := fun h => forall x, F x h.
Definition star (P Q : Assertion) : Assertion := fun h => exists a b, join a b h /\ P a /\ Q b.
Definition wand (P Q : Assertion) : Assertion := fun a => forall b h, join a b h -> P b -> Q h.

Declare Scope assertion_scope.
#[global] Open Scope assertion_scope.

Notation "P |-- Q" := (derivable P Q)
  (at level 80, no associativity, format "'[hv' P  '/' |--  Q ']'") : assertion_scope.
Notation "P --||-- Q" := (equivalent P Q) (at level 80, no associativity) : assertion_scope.
(* The brackets are four tokens, so that [destruct l as [|x l]] still parses. *)
Notation "[ | p | ]" := (pure p) (format "[ |  p  | ]") : assertion_scope.
Notation "P && Q" := (andp P Q) : assertion_scope.
Notation "P || Q" := (orp P Q) : assertion_scope.
Notation "P ** Q" := (star P Q) (at level 31, right associativity) : assertion_scope.
Notation "P -* Q" := (wand P Q) (at level 55, right associativity) : assertion_scope.
Notation "'EX' x .. y , P" := (exp (fun x => .. (exp (fun y => P)) ..))
  (at level 200, x binder, y binder, right associativity) : assertion_scope.
Notation "'ALL' x .. y , P" := (allp (fun x => .. (allp (fun y => P)) ..))
  (at level 200, x binder, y binder, right associativity) : assertion_scope.

Lemma derivable_refl P : P |-- P.
Proof. intros h H. exact H. Qed.

Lemma derivable_trans P Q R : P |-- Q -> Q |-- R -> P |-- R.
Proof. unfold derivable. auto. Qed.

(** Equivalent assertions are equal, so [rewrite] works on them anywhere. *)
Lemma derivable_antisym P Q : P |-- Q -> Q |-- P -> P = Q.
Proof. intros F B. extensionality h. apply propositional_extensionality. split; auto. Qed.

Lemma equivalent_eq P Q : P --||-- Q -> P = Q.
Proof. intros []. now apply derivable_antisym. Qed.

Lemma eq_derivable P Q : P = Q -> P |-- Q.
Proof. intros ->. apply derivable_refl. Qed.

Local Ltac model := unfold derivable, pure, andp, orp, exp, allp, star; firstorder auto.
Local Ltac both := apply derivable_antisym; model.

Lemma star_comm P Q : P ** Q = Q ** P.
Proof. apply derivable_antisym; intros h (a & b & J%join_comm & ? & ?); exists b, a; auto. Qed.

Lemma star_assoc P Q R : (P ** Q) ** R = P ** Q ** R.
Proof.
  assert (forward : forall P Q R, (P ** Q) ** R |-- P ** Q ** R).
  { intros ? ? ? h (ab & c & K & (a & b & J & ? & ?) & ?).
    destruct (join_assoc _ _ _ _ _ J K) as (bc & ? & ?). exists a, bc. repeat split; auto. exists b, c. auto. }
  apply derivable_antisym; [apply forward|].
  rewrite (star_comm P), (star_comm Q), (star_comm (P ** Q)), (star_comm P Q). apply forward.
Qed.

Lemma star_swap P Q R : P ** Q ** R = Q ** P ** R.
Proof. now rewrite <- !star_assoc, (star_comm P). Qed.

Lemma emp_star P : emp ** P = P.
Proof.
  apply derivable_antisym.
  - intros h (a & b & J & -> & ?). now apply join_empty in J as <-.
  - intros h ?. exists empty, h. now rewrite join_empty.
Qed.

Lemma star_emp P : P ** emp = P.
Proof. rewrite star_comm. apply emp_star. Qed.

Lemma star_mono P P' Q Q' : P |-- P' -> Q |-- Q' -> P ** Q |-- P' ** Q'.
Proof. intros F G h (a & b & ? & ? & ?). exists a, b. auto. Qed.

Lemma wand_intro P Q R : P ** Q |-- R -> P |-- Q -* R.
Proof. intros H a ? b h ? ?. apply H. exists a, b. auto. Qed.

Lemma wand_elim P Q : (P -* Q) ** P |-- Q.
Proof. intros h (a & b & ? & W & ?). eauto. Qed.

Lemma pure_intro (p : Prop) P : p -> P |-- [| p |].
Proof. model. Qed.

Lemma fact_intro (p : Prop) P Q : p -> P |-- Q -> P |-- [| p |] && Q.
Proof. model. Qed.

Lemma fact_elim (p : Prop) P Q : (p -> P |-- Q) -> [| p |] && P |-- Q.
Proof. model. Qed.

Lemma pure_elim (p : Prop) P Q : P |-- [| p |] -> (p -> P |-- Q) -> P |-- Q.
Proof. model. Qed.

Lemma pure_frame (p : Prop) P Q : P |-- [| p |] -> P ** Q |-- [| p |].
Proof. model. Qed.

Lemma andp_intro P Q R : P |-- Q -> P |-- R -> P |-- Q && R.
Proof. model. Qed.

Lemma andp_left P Q : P && Q |-- P.
Proof. model. Qed.

Lemma andp_comm P Q : P && Q = Q && P.
Proof. both. Qed.

Lemma andp_assoc P Q R : P && Q && R = P && (Q && R).
Proof. both. Qed.

Lemma orp_elim P Q R : P |-- R -> Q |-- R -> P || Q |-- R.
Proof. model. Qed.

Lemma orp_left P Q R : P |-- Q -> P |-- Q || R.
Proof. model. Qed.

Lemma orp_right P Q R : P |-- R -> P |-- Q || R.
Proof. model. Qed.

Lemma exp_intro {A} (x : A) P F : P |-- F x -> P |-- exp F.
Proof. model. Qed.

Lemma exp_elim {A} (F : A -> Assertion) Q : (forall x, F x |-- Q) -> exp F |-- Q.
Proof. model. Qed.

Lemma allp_intro {A} P (F : A -> Assertion) : (forall x, P |-- F x) -> P |-- allp F.
Proof. model. Qed.

Lemma allp_elim {A} (x : A) F : allp F |-- F x.
Proof. model. Qed.

Lemma fact_star p P Q : ([| p |] && P) ** Q = [| p |] && P ** Q.
Proof. both. Qed.

Lemma exp_star {A} (F : A -> Assertion) Q : exp F ** Q = EX x, F x ** Q.
Proof.
  apply derivable_antisym.
  - intros h (a & b & ? & [x ?] & ?). exists x, a, b. auto.
  - intros h (x & a & b & ? & ? & ?). exists a, b. unfold exp. eauto.
Qed.

Lemma exp_andp {A} (F : A -> Assertion) Q : exp F && Q = EX x, F x && Q.
Proof. both. Qed.

Lemma orp_star P Q R : (P || Q) ** R = P ** R || Q ** R.
Proof.
  apply derivable_antisym.
  - intros h (a & b & ? & [|] & ?); [left|right]; exists a, b; auto.
  - intros h [(a & b & ? & ? & ?)|(a & b & ? & ? & ?)]; exists a, b; unfold orp; auto.
Qed.

Lemma orp_andp P Q R : (P || Q) && R = P && R || Q && R.
Proof. both. Qed.

(** A list of conjuncts, which can be rearranged by computation. *)
Fixpoint stars (l : list Assertion) : Assertion :=
  match l with
  | nil => emp
  | P :: rest => match rest with nil => P | _ => P ** stars rest end
  end.

Lemma stars_cons P l : stars (P :: l) = P ** stars l.
Proof. destruct l; [now rewrite star_emp|reflexivity]. Qed.

#[global] Opaque derivable emp pure andp orp exp allp star wand.
