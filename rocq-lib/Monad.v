(** Nondeterministic programs over a state, and [safeExec], which lets a specification say that C code
    refines one. *)

From Coq Require Import FunctionalExtensionality PropExtensionality.
From QCP Require Export Pure.

(** [c s a t]: from the state [s], [c] may return [a] and end in the state [t]. *)
Definition program (S A : Type) : Type := S -> A -> S -> Prop.

Notation MONAD := (program unit).

Definition ret {S A} (a : A) : program S A := fun s b t => b = a /\ t = s.

Definition bind {S A B} (c : program S A) (k : A -> program S B) : program S B :=
  fun s b u => exists a t, c s a t /\ k a t b u.

Definition choice {S A} (c d : program S A) : program S A := fun s a t => c s a t \/ d s a t.

(** Goes on only from a state that meets [P]. *)
Definition test {S} (P : S -> Prop) : program S unit := fun s _ t => P s /\ t = s.

Definition test' {S} (p : Prop) : program S unit := test (fun _ => p).

(** Returns any value that meets [P] in the present state. *)
Definition pick {S A} (P : S -> A -> Prop) : program S A := fun s a t => P s a /\ t = s.

Definition update {S} (f : S -> S) : program S unit := fun s _ t => t = f s.

(** Programs that behave alike are equal. *)
Definition equiv {A} (c d : A) : Prop := c = d.

Declare Scope monad_scope.
#[global] Open Scope monad_scope.

Notation "'return' a" := (ret a) (at level 60, no associativity) : monad_scope.
Notation "x <- c ;; d" := (bind c (fun x => d)) (at level 61, c at next level, right associativity) : monad_scope.
Notation "' p <- c ;; d" := (bind c (fun x => match x with p => d end))
  (at level 61, p pattern, c at next level, right associativity) : monad_scope.
Notation "c ;; d" := (bind c (fun _ : unit => d)) (at level 61, right associativity) : monad_scope.

(** Every outcome of [c] is one of [d]. *)
Definition refines {S A} (c d : program S A) : Prop := forall s a t, c s a t -> d s a t.

Lemma refines_antisym {S A} (c d : program S A) : refines c d -> refines d c -> c = d.
Proof.
  intros F B. extensionality s. extensionality a. extensionality t. apply propositional_extensionality. split; auto.
Qed.

Lemma bind_ret_l {S A B} (a : A) (k : A -> program S B) : bind (ret a) k = k a.
Proof.
  apply refines_antisym; intros s b u.
  - now intros (? & ? & [-> ->] & ?).
  - now exists a, s.
Qed.

Lemma bind_ret_r {S A} (c : program S A) : bind c ret = c.
Proof.
  apply refines_antisym; intros s b u.
  - now intros (? & ? & ? & -> & ->).
  - now exists b, u.
Qed.

Lemma bind_assoc {S A B C} (c : program S A) (k : A -> program S B) (m : B -> program S C) :
  bind (bind c k) m = bind c (fun a => bind (k a) m).
Proof. apply refines_antisym; unfold refines, bind; firstorder eauto 7. Qed.

Lemma bind_choice {S A B} (c d : program S A) (k : A -> program S B) :
  bind (choice c d) k = choice (bind c k) (bind d k).
Proof. apply refines_antisym; unfold refines, bind, choice; firstorder eauto 7. Qed.

Lemma refines_refl {S A} (c : program S A) : refines c c.
Proof. now intros s a t. Qed.

Lemma bind_mono {S A B} (c d : program S A) (k m : A -> program S B) :
  refines c d -> (forall a, refines (k a) (m a)) -> refines (bind c k) (bind d m).
Proof. intros C K s b u (a & t & ?%C & ?%K). now exists a, t. Qed.

Lemma choice_mono {S A} (c c' d d' : program S A) : refines c c' -> refines d d' -> refines (choice c d) (choice c' d').
Proof. intros C D s a t [?%C|?%D]; [now left|now right]. Qed.

Section Fixpoints.
  Context {S A B : Type} (F : (A -> program S B) -> A -> program S B).

  Definition monotone : Prop := forall V W, (forall x, refines (V x) (W x)) -> forall x, refines (F V x) (F W x).

  (** The least fixpoint: the outcomes of the runs that end. *)
  Definition Lfix (x : A) : program S B := fun s b t => forall W, (forall y, refines (F W y) (W y)) -> W x s b t.

  Lemma Lfix_least W : (forall y, refines (F W y) (W y)) -> forall x, refines (Lfix x) (W x).
  Proof. intros closed x s b t H. now apply H. Qed.

  Lemma Lfix_unfold : monotone -> forall x, Lfix x = F Lfix x.
  Proof.
    intros mono.
    assert (fold : forall x, refines (F Lfix x) (Lfix x)).
    { intros x s b t H W closed. apply closed. revert s b t H. apply mono. now apply Lfix_least. }
    intros x. apply refines_antisym; [|apply fold]. apply Lfix_least. now apply mono.
  Qed.
End Fixpoints.

(** Proves [monotone F] when [F] is made of [bind], [choice] and [match]. *)
Ltac prove_monotone :=
  let below := fresh in
  intros ? ? below ?;
  lazymatch goal with |- refines (?F _ _) _ => try unfold F | |- _ => idtac end;
  repeat first [ apply below
               | lazymatch goal with
                 | |- refines ?c ?c => apply refines_refl
                 | |- refines (bind _ _) _ => apply bind_mono; [|intro]
                 | |- refines (choice _ _) _ => apply choice_mono
                 | |- refines (match ?x with _ => _ end) _ => destruct x
                 end ].

Inductive CntOrBrk (A B : Type) := by_continue (a : A) | by_break (b : B).
Arguments by_continue {A B}.
Arguments by_break {A B}.

Definition repeat_step {S A B} (body : A -> program S (CntOrBrk A B)) (again : A -> program S B) (a : A) :=
  next <- body a ;; match next with by_continue a' => again a' | by_break b => ret b end.

Definition repeat_break {S A B} (body : A -> program S (CntOrBrk A B)) : A -> program S B := Lfix (repeat_step body).

Lemma repeat_break_unfold {S A B} (body : A -> program S (CntOrBrk A B)) a :
  repeat_break body a = next <- body a ;; match next with by_continue a' => repeat_break body a' | by_break b => ret b end.
Proof. apply (Lfix_unfold (repeat_step body)). unfold repeat_step. prove_monotone. Qed.

(** Partial correctness of a program. *)
Definition Hoare {S A} (P : S -> Prop) (c : program S A) (Q : A -> S -> Prop) : Prop :=
  forall s a t, P s -> c s a t -> Q a t.

Lemma Hoare_ret {S A} (P : S -> Prop) (a : A) (Q : A -> S -> Prop) : (forall s, P s -> Q a s) -> Hoare P (ret a) Q.
Proof. intros H s b t ? [-> ->]. auto. Qed.

Lemma Hoare_bind {S A B} P (c : program S A) Q (k : A -> program S B) R :
  Hoare P c Q -> (forall a, Hoare (Q a) (k a) R) -> Hoare P (bind c k) R.
Proof. intros C K s b u ? (a & t & ? & ?). eapply K; eauto. Qed.

Lemma Hoare_choice {S A} P (c d : program S A) Q : Hoare P c Q -> Hoare P d Q -> Hoare P (choice c d) Q.
Proof. intros C D s a t ? [|]; eauto. Qed.

Lemma Hoare_test' {S A} P (p : Prop) (c : program S A) Q : (p -> Hoare P c Q) -> Hoare P (test' p ;; c) Q.
Proof. intros C s a u ? (? & ? & [? ->] & ?). eapply C; eauto. Qed.

Lemma Hoare_Lfix {S A B} F (P : A -> S -> Prop) (Q : A -> B -> S -> Prop) :
  (forall W, (forall x, Hoare (P x) (W x) (Q x)) -> forall x, Hoare (P x) (F W x) (Q x)) ->
  forall x, Hoare (P x) (Lfix F x) (Q x).
Proof.
  intros step x s b t pre run. apply (Lfix_least F (fun x s b t => P x s -> Q x b t)) in run; [auto|].
  intros y s' b' t' H ?. eapply step; eauto. unfold Hoare. auto.
Qed.

Lemma Hoare_repeat_break {S A B} (body : A -> program S (CntOrBrk A B)) (I : A -> S -> Prop) Q :
  (forall a, Hoare (I a) (body a) (fun next => match next with by_continue a' => I a' | by_break b => Q b end)) ->
  forall a, Hoare (I a) (repeat_break body a) Q.
Proof.
  intros step. apply (Hoare_Lfix _ I (fun _ => Q)). intros W again a.
  eapply Hoare_bind; [apply step|]. intros [a'|b]; [apply again|now apply Hoare_ret].
Qed.

(** There is a state that meets [P] from which every outcome of [c] meets [X]. A function that turns
    [safeExec P c X] into [safeExec Q (return a) X], for every [X], has done something that [c] may do. *)
Definition safeExec {S A} (P : S -> Prop) (c : program S A) (X : A -> S -> Prop) : Prop :=
  exists s, P s /\ forall a t, c s a t -> X a t.

Definition ATrue {S} (s : S) : Prop := True.

(** An application that stays folded, so that a strategy can match the function. *)
Definition applyf {A B} (f : A -> B) (a : A) : B := f a.

(** What must hold after the first part of a sequence. It is the [X] to give a function that runs that part. *)
Definition continuing {S A B} (X : A -> S -> Prop) (k : B -> program S A) : B -> S -> Prop :=
  fun b t => forall a u, k b t a u -> X a u.

Section Rules.
  Context {S A : Type} (P : S -> Prop) (X : A -> S -> Prop).

  Lemma safeExec_refines c d : refines d c -> safeExec P c X -> safeExec P d X.
  Proof. intros R (s & ? & safe). exists s. auto. Qed.

  Lemma safeExec_weaken (Q : S -> Prop) c : (forall s, P s -> Q s) -> safeExec P c X -> safeExec Q c X.
  Proof. intros ? (s & ? & ?). exists s. auto. Qed.

  Lemma safeExec_choice_l c d : safeExec P (choice c d) X -> safeExec P c X.
  Proof. apply safeExec_refines. now left. Qed.

  Lemma safeExec_choice_r c d : safeExec P (choice c d) X -> safeExec P d X.
  Proof. apply safeExec_refines. now right. Qed.

  (** Runs the first part of a sequence, to an outcome that it may have. *)
  Lemma safeExec_step {B} (c : program S B) k b (Q : S -> Prop) :
    (forall s, P s -> exists t, c s b t /\ Q t) -> safeExec P (bind c k) X -> safeExec Q (k b) X.
  Proof.
    intros may (s & (t & ? & ?)%may & safe). exists t. split; [assumption|]. intros a u ?. apply safe. now exists b, t.
  Qed.

  Lemma safeExec_test' (p : Prop) c : p -> safeExec P (test' p ;; c) X -> safeExec P c X.
  Proof. intros ?. apply (safeExec_step _ (fun _ => c) tt). intros s ?. now exists s. Qed.

  Lemma safeExec_pick {B} (R : S -> B -> Prop) k b :
    (forall s, P s -> R s b) -> safeExec P (bind (pick R) k) X -> safeExec P (k b) X.
  Proof. intros ?. apply safeExec_step. intros s ?. exists s. unfold pick. auto. Qed.

  Lemma safeExec_update f c :
    safeExec P (update f ;; c) X -> safeExec (fun t => exists s, P s /\ t = f s) c X.
  Proof. apply (safeExec_step _ (fun _ => c) tt). intros s ?. exists (f s). unfold update. eauto. Qed.

  Lemma safeExec_bind {B} (c : program S B) k : safeExec P (bind c k) X -> safeExec P c (continuing X k).
  Proof. intros (s & ? & safe). exists s. split; [assumption|]. intros b t ? a u ?. apply safe. now exists b, t. Qed.

  Lemma safeExec_return {B} (b : B) k : safeExec P (ret b) (continuing X k) -> safeExec P (k b) X.
  Proof. intros (s & ? & safe). exists s. split; [assumption|]. now apply safe. Qed.
End Rules.

(** From refinement back to a functional specification: take for [X] what the program is known to ensure. *)
Lemma safeExec_of_Hoare {S A} (P : S -> Prop) (c : program S A) Q s : P s -> Hoare P c Q -> safeExec P c Q.
Proof. intros ? H. exists s. eauto. Qed.

Lemma safeExec_result {S A} (P : S -> Prop) (a : A) X : safeExec P (ret a) X -> exists s, P s /\ X a s.
Proof. intros (s & ? & safe). exists s. split; [assumption|]. now apply safe. Qed.

(** The two rules that [safe_exec.strategies] applies, for [prove_strategy]. *)
#[global] Hint Extern 0 (safeExec _ _ (continuing _ _)) => apply safeExec_bind : core.
#[global] Hint Extern 0 (safeExec _ (applyf _ _) _) => unfold applyf; apply safeExec_return : core.
