(** Tactics for the lemmas that come with definitions and strategies. Unlike a replay, they search. *)

From QCP Require Export Rules.
Import Rearrange.

(** A recursive predicate is the conjunction of all those that its cases map into themselves. *)
Module Least.
  Lemma below {T} (P : T) (closed : T -> Prop) (F : T -> Assertion) : closed P -> (ALL Q (_ : closed Q), F Q) |-- F P.
  Proof. intros is_closed. eapply derivable_trans; [apply (allp_elim P)|apply (allp_elim is_closed)]. Qed.

  Lemma orp_mono P P' Q Q' : P |-- P' -> Q |-- Q' -> P || Q |-- P' || Q'.
  Proof. intros. apply orp_elim; [now apply orp_left|now apply orp_right]. Qed.

  Lemma exp_mono {T} (F G : T -> Assertion) : (forall x, F x |-- G x) -> exp F |-- exp G.
  Proof. intros each. apply exp_elim. intros x. apply (exp_intro x), each. Qed.

  Lemma andp_mono P Q Q' : Q |-- Q' -> P && Q |-- P && Q'.
  Proof. intros. apply andp_intro; [apply andp_left|]. rewrite andp_comm. eapply derivable_trans; [apply andp_left|assumption]. Qed.

  Ltac monotone leaf :=
    repeat lazymatch goal with
           | |- ?P |-- ?P => apply derivable_refl
           | |- _ || _ |-- _ || _ => apply orp_mono
           | |- exp _ |-- exp _ => apply exp_mono; intro
           | |- _ && _ |-- _ && _ => apply andp_mono
           | |- _ ** _ |-- _ ** _ => apply star_mono
           | |- _ => solve [leaf]
           end.

  (** Proves [cases P xs |-- P xs], given the induction principle. *)
  Ltac folding principle :=
    let closed := fresh in
    apply allp_intro; intro; apply allp_intro; intros closed;
    eapply derivable_trans; [|apply closed];
    lazymatch goal with |- _ |-- ?applied => let cases := head applied in unfold cases end;
    monotone ltac:(apply principle, closed).

  (** Proves [cases (cases P) xs |-- cases P xs]. *)
  Ltac step principle :=
    lazymatch goal with |- ?applied |-- _ => let cases := head applied in unfold cases end;
    monotone ltac:(folding principle).
End Least.

Ltac introduce_all := repeat first [Split | let x := fresh "x" in Intros x]; Intros.

(** Uses the equations in the context, and ends a case that they contradict. *)
Ltac use_equations :=
  subst; try discriminate;
  repeat match goal with
         | same : ?f _ = ?g _ |- _ => same_head f g; let C := head f in is_constructor C; injection same; clear same; intros; subst
         end.

(** Ends an entailment whose right side, for some case and witnesses, is its left side. *)
Ltac match_sides := first [ Left; match_sides | Right; match_sides | solve [EExists; entailer!] ].

Ltac split_matches :=
  repeat match goal with
         | |- context [@ite _ _ ?decision _ _] => unfold ite
         | |- context [match ?x with _ => _ end] =>
             lazymatch x with
             | context [match _ with _ => _ end] => fail
             | _ => first [is_var x; destruct x | destruct x eqn:?]
             end
         end.

Ltac settle := first [reflexivity | tauto | lia | congruence | exfalso; lia].

Ltac compare_sides :=
  split_matches;
  lazymatch goal with
  | |- @eq Assertion _ _ => apply derivable_antisym; introduce_all; use_equations; match_sides
  | |- _ => rewrite ?Z.gt_lt_iff, ?Z.ge_le_iff; solve [settle | intuition settle | firstorder settle]
  end.

(** Replaces the left side by its definition, unless that is a recursion which is stuck. *)
Ltac expose :=
  lazymatch goal with |- ?relation ?applied ?body =>
    let f := head applied in
    let stepped := eval cbn [f] in applied in
    let stepped := lazymatch stepped with applied => eval cbv delta [f] beta in applied | _ => stepped end in
    let g := head stepped in
    tryif is_fix g then fail else change (relation stepped body)
  end.

(** Proves [f xs = body] or [f xs <-> body] for a user's own [f]. *)
Ltac confirm_definition :=
  first [ reflexivity | expose; compare_sides | match goal with x : _ |- _ => destruct x; expose; compare_sides end ].

Ltac any_value := solve [repeat (intros; first [exact 0 | exact emp | exact True | assumption | constructor])].

Ltac confirm_constructors :=
  red; intros; lazymatch goal with value : _ |- _ => destruct value end;
  let rec choose := first [ left; solve [repeat eexists] | right; choose | solve [repeat eexists] ] in choose.

Ltac enter_wand := repeat (apply allp_intro; intro); apply wand_intro.

(** Proves the soundness lemma of a strategy that only moves atoms about and uses equations. *)
Ltac prove_strategy :=
  pre_process; subst;
  lazymatch goal with
  | |- _ |-- _ => solve [EExists; entailer!; enter_wand; Intros; subst; entailer!]
  | |- _ => solve [intuition (settle || auto)]
  end.
