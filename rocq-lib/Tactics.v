(** Tactics for goals of the form [P |-- Q]. *)

From Coq Require Import FunctionalExtensionality.
From QCP Require Export Assertions.

(** The workings of the tactics. Each [find_] tactic proves [P = ?shape] by moving one part of [P] to the front. *)
Module Rearrange.
  Lemma on_left P P' Q : P = P' -> P' |-- Q -> P |-- Q.
  Proof. now intros ->. Qed.

  Lemma on_right P Q Q' : Q = Q' -> P |-- Q' -> P |-- Q.
  Proof. now intros ->. Qed.

  Lemma fact_last p P : P && [| p |] = [| p |] && P.
  Proof. apply andp_comm. Qed.
  Lemma fact_star_l p P P' Q : P = [| p |] && P' -> P ** Q = [| p |] && P' ** Q.
  Proof. intros ->. apply fact_star. Qed.
  Lemma fact_star_r p P Q Q' : Q = [| p |] && Q' -> P ** Q = [| p |] && P ** Q'.
  Proof. intros ->. now rewrite !(star_comm P), fact_star. Qed.
  Lemma fact_andp_l p P P' Q : P = [| p |] && P' -> P && Q = [| p |] && (P' && Q).
  Proof. intros ->. apply andp_assoc. Qed.
  Lemma fact_andp_r p P Q Q' : Q = [| p |] && Q' -> P && Q = [| p |] && (P && Q').
  Proof. intros ->. now rewrite !(andp_comm P), andp_assoc. Qed.

  Ltac find_fact :=
    lazymatch goal with
    | |- [| _ |] && _ = _ => reflexivity
    | |- _ && _ = _ =>
        first [ eapply fact_andp_l; find_fact
              | lazymatch goal with |- _ && [| _ |] = _ => apply fact_last end
              | eapply fact_andp_r; find_fact ]
    | |- _ ** _ = _ => first [eapply fact_star_l; find_fact | eapply fact_star_r; find_fact]
    end.

  Lemma exp_star_l A (F : A -> _) P Q : P = exp F -> P ** Q = EX x, F x ** Q.
  Proof. intros ->. apply exp_star. Qed.
  Lemma exp_star_r A (F : A -> _) P Q : Q = exp F -> P ** Q = EX x, P ** F x.
  Proof. intros ->. rewrite star_comm, exp_star. f_equal. extensionality x. apply star_comm. Qed.
  Lemma exp_andp_l A (F : A -> _) P Q : P = exp F -> P && Q = EX x, F x && Q.
  Proof. intros ->. apply exp_andp. Qed.
  Lemma exp_andp_r A (F : A -> _) P Q : Q = exp F -> P && Q = EX x, P && F x.
  Proof. intros ->. rewrite andp_comm, exp_andp. f_equal. extensionality x. apply andp_comm. Qed.

  Ltac find_exp :=
    lazymatch goal with
    | |- exp _ = _ => reflexivity
    | |- _ && _ = _ => first [eapply exp_andp_l; find_exp | eapply exp_andp_r; find_exp]
    | |- _ ** _ = _ => first [eapply exp_star_l; find_exp | eapply exp_star_r; find_exp]
    end.

  Lemma orp_star_l A B P Q : P = A || B -> P ** Q = A ** Q || B ** Q.
  Proof. intros ->. apply orp_star. Qed.
  Lemma orp_star_r A B P Q : Q = A || B -> P ** Q = P ** A || P ** B.
  Proof. intros ->. now rewrite !(star_comm P), orp_star. Qed.
  Lemma orp_andp_l A B P Q : P = A || B -> P && Q = A && Q || B && Q.
  Proof. intros ->. apply orp_andp. Qed.
  Lemma orp_andp_r A B P Q : Q = A || B -> P && Q = P && A || P && B.
  Proof. intros ->. now rewrite !(andp_comm P), orp_andp. Qed.

  Ltac find_orp :=
    lazymatch goal with
    | |- _ || _ = _ => reflexivity
    | |- _ && _ = _ => first [eapply orp_andp_l; find_orp | eapply orp_andp_r; find_orp]
    | |- _ ** _ = _ => first [eapply orp_star_l; find_orp | eapply orp_star_r; find_orp]
    end.

  Lemma atom_here P : P = P ** emp.
  Proof. now rewrite star_emp. Qed.
  Lemma atom_l A P P' Q : P = A ** P' -> P ** Q = A ** P' ** Q.
  Proof. intros ->. apply star_assoc. Qed.
  Lemma atom_r A P Q Q' : Q = A ** Q' -> P ** Q = A ** P ** Q'.
  Proof. intros ->. apply star_swap. Qed.

  (** Succeeds once for each conjunct. *)
  Ltac find_atom :=
    lazymatch goal with
    | |- _ ** _ = _ => (eapply atom_l; find_atom) + (eapply atom_r; find_atom)
    | |- emp = _ => fail
    | |- _ => apply atom_here
    end.

  Lemma tidy_emp_l P Q : P = Q -> emp ** P = Q.
  Proof. now rewrite emp_star. Qed.
  Lemma tidy_assoc P Q R S : P ** Q ** R = S -> (P ** Q) ** R = S.
  Proof. now rewrite star_assoc. Qed.
  Lemma tidy_last P Q : Q = emp -> P ** Q = P.
  Proof. intros ->. apply star_emp. Qed.

  (** Groups [**] to the right and drops [emp]. *)
  Ltac find_tidy :=
    lazymatch goal with
    | |- emp ** _ = _ => apply tidy_emp_l; find_tidy
    | |- (_ ** _) ** _ = _ => apply tidy_assoc; find_tidy
    | |- ?P ** ?Q = _ =>
        first [is_empty Q; apply tidy_last; find_tidy | eapply (f_equal (star P)); find_tidy]
    | |- _ => reflexivity
    end
  with is_empty P := lazymatch P with emp => idtac | ?A ** ?B => is_empty A; is_empty B end.

  Ltac tidy := eapply on_left; [find_tidy|]; eapply on_right; [find_tidy|].

  Ltac head term := lazymatch term with ?f _ => head f | _ => term end.

  Ltac same_head A B := let a := head A in let b := head B in constr_eq a b.

  Ltac unfold_head := lazymatch goal with |- ?G => let name := head G in unfold name end.

  (** Proves [A |-- B] for two atoms. The library adds what it knows of cells and arrays. *)
  Create HintDb atoms discriminated.

  Ltac arithmetic := lia.

  Lemma apply_equal {A B} (f g : A -> B) x y : f = g -> x = y -> f x = g y.
  Proof. now intros -> ->. Qed.

  Ltac equal_arguments :=
    lazymatch goal with |- @eq ?T ?a ?b =>
      first [ constr_eq a b; reflexivity
            | first [is_evar a | is_evar b]; reflexivity
            | constr_eq T Z; arithmetic
            | same_head a b; apply apply_equal; equal_arguments
            | lazymatch T with Assertion => fail | _ -> _ => fail | _ => first [reflexivity | congruence] end ]
    end.

  Ltac identical := idtac; lazymatch goal with |- ?A |-- ?B => constr_eq A B; apply derivable_refl end.

  Ltac alike := idtac; lazymatch goal with |- ?A |-- ?B => same_head A B; apply eq_derivable; equal_arguments end.

  Ltac convertible := apply derivable_refl.

  Ltac weaker := solve [auto 1 with nocore atoms].

  Lemma cancel_one A B P P' Q Q' : Q = B ** Q' -> P = A ** P' -> A |-- B -> P' |-- Q' -> P |-- Q.
  Proof. intros -> ->. apply star_mono. Qed.

  Ltac cancel_by matches := once (eapply cancel_one; [find_atom | find_atom | matches | ]).

  Ltac cancel :=
    repeat cancel_by identical; repeat cancel_by alike; repeat cancel_by weaker; repeat cancel_by convertible;
    tidy; try identical.

  Ltac easy_fact := solve [assumption | reflexivity | lia | congruence | auto | tauto].

  Ltac split_fact := repeat lazymatch goal with |- _ /\ _ => split end.

  (** Leaves each fact of the right side as a goal before the entailment. *)
  Ltac right_facts := try (eapply on_right; [find_fact|]; apply fact_intro; [|right_facts]).

  Lemma framed A B F P Q : A |-- B -> P |-- A ** F -> B ** F |-- Q -> P |-- Q.
  Proof.
    intros H PA BQ. eapply derivable_trans; [exact PA|]. eapply derivable_trans; [|exact BQ].
    apply star_mono; [exact H|apply derivable_refl].
  Qed.

  Lemma observed A p F P Q : A |-- [| p |] -> P |-- A ** F -> [| p |] && P |-- Q -> P |-- Q.
  Proof.
    intros H PA PQ. eapply derivable_trans; [|exact PQ]. apply andp_intro; [|apply derivable_refl].
    eapply derivable_trans; [exact PA|]. now apply pure_frame.
  Qed.

  Lemma frame_one A B P P' Q : P = A ** P' -> A |-- B -> P' |-- Q -> P |-- B ** Q.
  Proof. intros ->. apply star_mono. Qed.

  Ltac unifies := lazymatch goal with |- ?A |-- ?B => first [is_evar B | same_head A B]; apply derivable_refl end.

  (** Proves [P |-- A ** ?F], once for each way to find the conjuncts of [A] in [P]. *)
  Ltac find_frame :=
    lazymatch goal with
    | |- _ |-- _ ** _ => eapply frame_one; [find_atom | first [unifies | alike | weaker] | find_frame]
    | |- _ => apply derivable_refl
    end.

  Ltac frame :=
    right_facts; [..| eapply on_right; [find_tidy|]; find_frame].

  Ltac use lemma :=
    first [ eapply lemma | eapply eq_derivable, lemma | eapply eq_derivable, equivalent_eq, lemma ].

  Ltac side_condition := lazymatch goal with |- ?G => tryif has_evar G then eassumption else easy_fact end.

  (** A match that settles the premises is preferred to the first one. *)
  Ltac apply_with rule lemma :=
    first [ eapply rule; [use lemma | frame | ]; [side_condition ..|]
          | eapply rule; [use lemma | frame | ]; [try side_condition ..|]
          | fail 1 "the left side lacks what the lemma needs" ].
End Rearrange.
Import Rearrange.

(** Moves the first fact of the left side into the context, under a name. *)
Tactic Notation "Intros_fact" simple_intropattern(name) := eapply on_left; [find_fact|]; apply fact_elim; intros name.

Ltac intro_facts := repeat Intros_fact ?.

Ltac intro_witness name := eapply on_left; [find_exp|]; apply exp_elim; intros name; cbv beta.

(** Names the first existentials of the left side, and moves all its facts into the context. *)
Tactic Notation "Intros" := intro_facts.
Tactic Notation "Intros" ident(a) := intro_witness a; Intros.
Tactic Notation "Intros" ident(a) ident(b) := intro_witness a; Intros b.
Tactic Notation "Intros" ident(a) ident(b) ident(c) := intro_witness a; Intros b c.
Tactic Notation "Intros" ident(a) ident(b) ident(c) ident(d) := intro_witness a; Intros b c d.
Tactic Notation "Intros" ident(a) ident(b) ident(c) ident(d) ident(e) := intro_witness a; Intros b c d e.
Tactic Notation "Intros" ident(a) ident(b) ident(c) ident(d) ident(e) ident(f) := intro_witness a; Intros b c d e f.

Tactic Notation "give_witness" uconstr(value) := eapply on_right; [find_exp|]; refine (exp_intro value _ _ _); cbv beta.

(** Gives values to the first existentials of the right side. *)
Tactic Notation "Exists" uconstr(a) := give_witness a.
Tactic Notation "Exists" uconstr(a) uconstr(b) := Exists a; Exists b.
Tactic Notation "Exists" uconstr(a) uconstr(b) uconstr(c) := Exists a; Exists b c.
Tactic Notation "Exists" uconstr(a) uconstr(b) uconstr(c) uconstr(d) := Exists a; Exists b c d.
Tactic Notation "Exists" uconstr(a) uconstr(b) uconstr(c) uconstr(d) uconstr(e) := Exists a; Exists b c d e.
Tactic Notation "Exists" uconstr(a) uconstr(b) uconstr(c) uconstr(d) uconstr(e) uconstr(f) := Exists a; Exists b c d e f.

(** Leaves every existential of the right side for [entailer!] to find. *)
Ltac EExists := repeat (eapply on_right; [find_exp|]; eapply exp_intro; cbv beta).

(** Choose a side of the first [||] on the right. *)
Ltac Left := eapply on_right; [find_orp|]; apply orp_left.
Ltac Right := eapply on_right; [find_orp|]; apply orp_right.

(** One goal for each side of the first [||] on the left. *)
Ltac Split := eapply on_left; [find_orp|]; apply orp_elim.

(** Opens a VC: its variables and hypotheses go into the context under the names that the goal gives them.
    A lemma that the proof takes as a premise is spelt out. *)
Ltac pre_process :=
  repeat match goal with lemma : ?name |- _ => is_const name; lazymatch type of name with Prop => red in lemma end end;
  lazymatch goal with |- forall _, _ => idtac | |- _ |-- _ => idtac | |- _ => unfold_head end;
  intros; Intros.

(** Cancels what both sides own, proves the easy facts of the right side, and leaves the rest. *)
Tactic Notation "entailer!" :=
  Intros;
  right_facts;
  [..| lazymatch goal with |- _ |-- [| _ |] => apply pure_intro | |- _ => cancel end];
  lazymatch goal with
  | |- _ |-- _ => try (exfalso; solve [contradiction | lia | congruence])
  | |- _ => split_fact; try easy_fact
  end.

(** Replaces the left side of a lemma [A |-- B] by its right side. Premises that are not easy become the first goals. *)
Tactic Notation "sep_apply" uconstr(lemma) :=
  Intros; (let lemma := open_constr:(lemma) in apply_with framed lemma); [..| eapply on_left; [find_tidy|]].

(** Adds the fact of a lemma [A |-- [| p |]] to the left side, which keeps [A]. *)
Tactic Notation "prop_apply" uconstr(lemma) :=
  Intros; let lemma := open_constr:(lemma) in apply_with observed lemma.
