(** What the automatic proofs are made of. Their goal is always [owns L R]: the atoms [L], named by position,
    entail [R]. Rocq searches for nothing here; it only computes and compares.

    The time of [Qed] is the size of the proof term, and each step repeats its goal. So the atoms and [R] change_no_check
    local definitions, and goals are restated with [change_no_check], which leaves no trace in the term. *)

From QCP Require Export Rules.

Definition owns (L : list Assertion) (R : Assertion) : Prop := stars L |-- R.

Module Workings.
  (** Takes out the atom at a position. Positions are those of the list that earlier takings left. *)
  Fixpoint atom (n : nat) (L : list Assertion) : Assertion :=
    match L, n with nil, _ => emp | P :: _, O => P | _ :: rest, S m => atom m rest end.
  Fixpoint others (n : nat) (L : list Assertion) : list Assertion :=
    match L, n with nil, _ => nil | _ :: rest, O => rest | P :: rest, S m => P :: others m rest end.

  Fixpoint taken (ns : list nat) (L : list Assertion) : list Assertion :=
    match ns with nil => nil | n :: more => atom n L :: taken more (others n L) end.
  Fixpoint kept (ns : list nat) (L : list Assertion) : list Assertion :=
    match ns with nil => L | n :: more => kept more (others n L) end.

  Fixpoint append (L M : list Assertion) := match L with nil => M | P :: rest => P :: append rest M end.

  Lemma stars_append L M : stars (append L M) = stars L ** stars M.
  Proof. induction L as [|P L IH]; cbn [append]; [now rewrite emp_star|]. now rewrite !stars_cons, IH, star_assoc. Qed.

  Lemma take_one n L : stars L = atom n L ** stars (others n L).
  Proof.
    revert n. induction L as [|P L IH]; intros [|n]; cbn [atom others]; rewrite ?emp_star, ?stars_cons; trivial.
    now rewrite star_swap, <- IH.
  Qed.

  Lemma take ns L : stars L = stars (taken ns L) ** stars (kept ns L).
  Proof.
    revert L. induction ns as [|n ns IH]; intros L; cbn [taken kept]; [now rewrite emp_star|].
    now rewrite stars_cons, star_assoc, <- IH, <- take_one.
  Qed.

  (** [[| f1 |] && .. && [| fn |] && A], from the facts in reverse. *)
  Fixpoint guards (last : Prop) (earlier : list Prop) : Assertion :=
    match earlier with nil => [| last |] | f :: more => guards f more && [| last |] end.
  Definition guarded (facts : list Prop) (A : Assertion) : Assertion :=
    match facts with nil => A | f :: more => guards f more && A end.

  (** [f1 -> .. -> fn -> G], from the facts in reverse. *)
  Fixpoint given (facts : list Prop) (G : Prop) : Prop :=
    match facts with nil => G | f :: more => given more (f -> G) end.

  Lemma given_spec facts : forall G, given facts G <-> (Forall id facts -> G).
  Proof.
    induction facts as [|f facts IH]; intros G; cbn [given]; [intuition auto|].
    rewrite IH, Forall_cons_iff. unfold id at 2. tauto.
  Qed.

  Lemma guarded_spec facts A : guarded facts A = [| Forall id facts |] && A.
  Proof.
    destruct facts as [|f facts]; [now rewrite Range.given|]. cbn [guarded]. revert f A.
    induction facts as [|g facts IH]; intros f A; cbn [guards]; rewrite ?andp_assoc, ?IH;
      apply derivable_antisym; Intros; rewrite ?(Forall_cons_iff id f) in *; entailer!.
  Qed.

  (** The goal while the conclusion [C] of a rule joins the atoms [L] that the rule left alone. *)
  Definition gains (C : Assertion) (L : list Assertion) (R : Assertion) : Prop := stars L ** C |-- R.

  Lemma apply_rule ns L R C : stars (taken ns L) |-- C -> gains C (kept ns L) R -> owns L R.
  Proof.
    intros rule rest. unfold owns. rewrite (take ns), star_comm.
    eapply derivable_trans; [|exact rest]. apply star_mono; [apply derivable_refl|exact rule].
  Qed.

  Lemma gains_or A B L R : gains A L R -> gains B L R -> gains (A || B) L R.
  Proof. unfold gains. intros. now Split. Qed.

  Lemma gains_exp T (F : T -> Assertion) L R : (forall x, gains (F x) L R) -> gains (exp F) L R.
  Proof. unfold gains. intros each. Intros x. apply each. Qed.

  Lemma gains_heap facts M L R : given facts (owns (append L M) R) -> gains (guarded facts (stars M)) L R.
  Proof. unfold gains, owns. rewrite given_spec, guarded_spec, stars_append. intros. Intros. auto. Qed.

  Lemma gains_nothing L R : gains ([| False |] && emp) L R.
  Proof. unfold gains. now Intros. Qed.

  Lemma add_facts facts P A : P |-- A -> given facts (P |-- guarded facts A).
  Proof. rewrite given_spec, guarded_spec. intros. now apply fact_intro. Qed.

  Lemma close ns facts L : kept ns L = nil -> given facts (owns L (guarded facts (stars (taken ns L)))).
  Proof. intros none. apply add_facts. rewrite (take ns L), none, star_emp. apply derivable_refl. Qed.

  Lemma use_wand (W A B : Assertion) L : (forall h, W h -> (A -* B) h) -> owns L A -> stars (W :: L) |-- B.
  Proof.
    intros instance rest. rewrite stars_cons. eapply derivable_trans; [|apply (wand_elim A)]. exact (star_mono _ _ _ _ instance rest).
  Qed.

  Ltac list_of count P :=
    lazymatch count with
    | O => uconstr:(@nil Assertion)
    | S O => uconstr:(@cons Assertion P nil)
    | S ?fewer => lazymatch P with ?A ** ?B => let rest := list_of fewer B in uconstr:(@cons Assertion A rest) end
    end.

  Ltac guards_of P :=
    lazymatch P with
    | [| ?f |] => uconstr:(@cons Prop f nil)
    | ?Q && [| ?f |] => let rest := guards_of Q in uconstr:(@cons Prop f rest)
    end.

  Ltac with_facts P next :=
    lazymatch P with ?G && ?A => let facts := guards_of G in next facts A | _ => next uconstr:(@nil Prop) P end.

  (** No variable of a goal starts with an underscore. *)
  Ltac named P next := tryif is_var P then next P else (let name := fresh "_a" in pose (name := P); next name).

  Ltac all_named L next :=
    lazymatch L with
    | nil => next L
    | ?P :: ?rest => named P ltac:(fun name => all_named rest ltac:(fun names => next constr:(@cons Assertion name names)))
    end.

  Ltac with_names next :=
    lazymatch goal with |- owns ?L ?R =>
      tryif is_var R then next L R else named R ltac:(fun R => all_named L ltac:(fun L => next L R))
    end.

  Ltac unnamed R := match R with _ => let _ := match goal with _ => is_var R end in eval cbv delta [R] in R | _ => R end.

  Ltac with_right next := lazymatch goal with |- owns ?L ?R => let body := unnamed R in next L body end.
End Workings.
Import Workings.

Strategy expand [owns stars atom others taken kept append guards guarded given].

Module Step.
  (** Reads the left side as [count] atoms. *)
  Tactic Notation "start" constr(count) :=
    lazymatch goal with |- ?P |-- ?R => let L := list_of count P in let G := constr:(owns L R) in change_no_check G end.

  (** Leaves the rule's own goal, [atoms |-- ?C], and then the goal that [gain] goes on from. *)
  Tactic Notation "take" constr(positions) :=
    with_names ltac:(fun L R =>
      let P := eval cbv [stars taken atom others] in (stars (taken positions L)) in
      let K := eval cbv [kept others] in (kept positions L) in
      notypeclasses refine (apply_rule positions L R _ _ _);
      [lazymatch goal with |- _ |-- ?C => change_no_check (P |-- C) end | lazymatch goal with |- gains ?C _ _ => change_no_check (gains C K R) end]).

  Tactic Notation "cases" := apply gains_or.

  Tactic Notation "no_case" := apply gains_nothing.

  Tactic Notation "fix_witness" ident(x) :=
    lazymatch goal with |- gains (@exp ?T ?F) ?L ?R => refine (gains_exp T F L R _); intros x; cbv beta end.

  (** Adds [count] atoms to the state, and leaves the facts to be introduced. *)
  Tactic Notation "gain" constr(count) :=
    cbv beta;
    lazymatch goal with |- gains ?C ?L ?R =>
      with_facts C ltac:(fun facts A =>
        let M := list_of count A in
        all_named constr:(M) ltac:(fun M =>
          let G := eval cbv [given append] in (given facts (owns (append L M) R)) in
          notypeclasses refine (gains_heap facts M L R _); change_no_check G))
    end.

  Tactic Notation "witness" constr(x) :=
    with_right ltac:(fun L R => lazymatch R with @exp ?T ?F =>
      let G := eval cbv beta in (owns L (F x)) in notypeclasses refine (@exp_intro T x (stars L) F _); change_no_check G
    end).

  Tactic Notation "first_case" :=
    with_right ltac:(fun L R => lazymatch R with ?A || ?B =>
      notypeclasses refine (orp_left (stars L) A B _); change_no_check (owns L A)
    end).

  Tactic Notation "last_case" :=
    with_right ltac:(fun L R => lazymatch R with ?A || ?B =>
      notypeclasses refine (orp_right (stars L) A B _); change_no_check (owns L B)
    end).

  (** [give] generalizes a proof of each fact of the right side. *)
  Tactic Notation "close" constr(positions) tactic3(give) :=
    with_right ltac:(fun L R => with_facts R ltac:(fun facts _ =>
      let closing := constr:(close positions facts L (eq_refl nil)) in give; exact_no_check closing)).

  (** A fact that follows from the atoms, which are kept. *)
  Tactic Notation "observe" constr(p) :=
    with_names ltac:(fun L R =>
      notypeclasses refine (pure_elim p (stars L) R _ _); [change_no_check (owns L [| p |]) | change_no_check (p -> owns L R)]).

  Tactic Notation "shown" :=
    with_right ltac:(fun L R => lazymatch R with [| ?p |] => notypeclasses refine (pure_intro p (stars L) _) end).

  Lemma proposition (p : Prop) : owns nil [| p |] -> p.
  Proof. intros shown. exact (shown Memory.empty eq_refl). Qed.

  Tactic Notation "start_pure" := lazymatch goal with |- ?p => notypeclasses refine (proposition p _) end.

  Lemma remembered {T} (t : T) (G : Prop) : (forall u, t = u -> G) -> G.
  Proof. eauto. Qed.

  (** One goal for each constructor, with its fields and the equation to be introduced. *)
  Tactic Notation "by_cases" constr(t) := refine (remembered t _ _); let u := fresh in intros u; case u; clear u.

  Tactic Notation "folding" constr(equation) :=
    lazymatch type of equation with ?P = ?cases =>
      refine (derivable_trans _ cases P _ (eq_derivable cases P (eq_sym equation))); cbv beta
    end.

  Tactic Notation "concluding" constr(C) := lazymatch goal with |- ?P |-- _ => refine (_ : P |-- C) end.

  Lemma rewritten {T} (F : T -> Assertion) {x y P} : x = y -> F y |-- P -> F x |-- P.
  Proof. now intros ->. Qed.

  (** The left side is a wand [ALL xs, A -* B] and [count] atoms. Leaves its instance to be given, and [owns atoms A]. *)
  Tactic Notation "wand" constr(count) :=
    lazymatch goal with |- ?P |-- _ =>
      let atoms := list_of (S count) P in
      lazymatch constr:(atoms) with ?W :: ?L => notypeclasses refine (use_wand W _ _ L _ _) end
    end.

  Tactic Notation "enter_wand" :=
    with_right ltac:(fun L R => lazymatch R with ?A -* ?B =>
      notypeclasses refine (wand_intro (stars L) A B _); change_no_check (gains A L B)
    end).

  Lemma wand_swap P A B : gains A nil (P -* B) -> P |-- A -* B.
  Proof. unfold gains. cbn [stars]. rewrite emp_star. intros swapped. apply wand_intro. rewrite star_comm. sep_apply swapped. apply wand_elim. Qed.

  Tactic Notation "premise_first" := apply wand_swap.

  Lemma gains_all R : gains R nil R.
  Proof. apply eq_derivable, emp_star. Qed.
End Step.
