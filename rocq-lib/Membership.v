(** What lists contain, whatever the order.

    The solver reads its lemmas from this file: it uses each one that follows a [use] comment, and takes the
    statement from here. [docs/solver.md] explains the comments. *)

From QCP Require Import Lists.

(** * Membership *)

(* use 0: nil = l, In x l *)
Lemma In_nil {A} (x : A) (l : list A) : l = nil -> ~ In x l.
Proof. intros ->. auto. Qed.

(* use 0: In x (y :: l) *)
Lemma In_cons {A} (x y : A) (l : list A) : In x (y :: l) <-> y = x \/ In x l.
Proof. reflexivity. Qed.

(* use 1: In x (l ++ m) *)
Lemma In_app {A} (x : A) (l m : list A) : In x (l ++ m) <-> In x l \/ In x m.
Proof. apply in_app_iff. Qed.

(* use 1: In x (rev l) *)
Lemma In_rev {A} (x : A) (l : list A) : In x (rev l) <-> In x l.
Proof. symmetry. apply in_rev. Qed.

(* use 2: In x l, y :: l *)
Lemma In_of_tail {A} (x y : A) (l : list A) : In x l -> In x (y :: l).
Proof. apply in_cons. Qed.

(* use 2: In x l, l ++ m | In x m, l ++ m *)
Lemma In_of_part {A} (x : A) (l m : list A) : In x l \/ In x m -> In x (l ++ m).
Proof. apply in_or_app. Qed.

(* use 2: In x l, map f l *)
Lemma In_map {A B} (f : A -> B) (x : A) (l : list A) : In x l -> In (f x) (map f l).
Proof. apply in_map. Qed.

(* use 3: In y (map f l) *)
Lemma In_map_inv {A B} (f : A -> B) (y : B) (l : list A) :
  In y (map f l) -> exists (x : A), f x = y /\ In x l.
Proof. apply in_map_iff. Qed.

(* use 2: In x l, Znth i l d *)
Lemma Znth_In {A} (x : A) (i : Z) (l : list A) (d : A) : 0 <= i < Zlength l -> Znth i l d = x -> In x l.
Proof. rewrite Zlength_correct. intros ? <-. apply nth_In. lia. Qed.

(* use 4: In x l *)
Lemma In_Znth (x : Z) (l : list Z) : In x l -> exists (k : Z), 0 <= k < Zlength l /\ Znth k l 0 = x.
Proof.
  intros member. destruct (In_nth l x 0 member) as (k & ? & ?). exists (Z.of_nat k).
  unfold Znth. rewrite Zlength_correct, Nat2Z.id. split; [lia | assumption].
Qed.

(* use 0: nil = l, NoDup l *)
Lemma NoDup_empty {A} (l : list A) : l = nil -> NoDup l.
Proof. intros ->. constructor. Qed.

(* use 1: NoDup (x :: l) *)
Lemma NoDup_first {A} (x : A) (l : list A) : NoDup (x :: l) <-> ~ In x l /\ NoDup l.
Proof. apply NoDup_cons_iff. Qed.

(* use 2: NoDup (l ++ x :: m) *)
Lemma NoDup_middle {A} (x : A) (l m : list A) : NoDup (l ++ x :: m) <-> ~ In x (l ++ m) /\ NoDup (l ++ m).
Proof. rewrite (NoDup_Add (Add_app x l m)). tauto. Qed.

(* use 1: NoDup (rev l) *)
Lemma NoDup_reverse {A} (l : list A) : NoDup (rev l) <-> NoDup l.
Proof. split; [rewrite <- (rev_involutive l) at 2 |]; apply NoDup_rev. Qed.

(** * Permutations *)

(* use always: Permutation l m *)
Lemma Permutation_basics {A} (l m : list A) :
  (l = m -> Permutation l m) /\ (Permutation l m -> Zlength l = Zlength m).
Proof. rewrite !Zlength_correct. split; [intros ->; reflexivity | intros ->%Permutation_length; reflexivity]. Qed.

(* use 1: Permutation l m, sum l | Permutation l m, sum m *)
Lemma Permutation_sum (l m : list Z) : Permutation l m -> sum l = sum m.
Proof. induction 1; rewrite ?sum_cons; lia. Qed.

(* use 1: Permutation l m, In x l | Permutation l m, In x m *)
Lemma Permutation_In {A} (x : A) (l m : list A) : Permutation l m -> (In x l <-> In x m).
Proof. intros same. rewrite same. reflexivity. Qed.

(* use 1: Permutation l m, NoDup l | Permutation l m, NoDup m *)
Lemma Permutation_NoDup_iff {A} (l m : list A) : Permutation l m -> (NoDup l <-> NoDup m).
Proof. intros same. rewrite same. reflexivity. Qed.

(* use 4: Permutation l m, Znth i l d *)
Lemma Permutation_Znth_l {A} (l m : list A) (i : Z) (d : A) :
  Permutation l m -> 0 <= i < Zlength l -> In (Znth i l d) m.
Proof. intros same ?. rewrite <- same. eapply Znth_In; eauto. Qed.

(* use 4: Permutation l m, Znth i m d *)
Lemma Permutation_Znth_r {A} (l m : list A) (i : Z) (d : A) :
  Permutation l m -> 0 <= i < Zlength m -> In (Znth i m d) l.
Proof. intros same ?. rewrite same. eapply Znth_In; eauto. Qed.

(** Two lists are permutations of each other when every value occurs as often in both. *)
Definition occurrences {A} {equality : Equality A} (x : A) (l : list A) : Z := Z.of_nat (count_occ equality l x).

(* use 1: ~ Permutation l m *)
Lemma not_Permutation {A} {equality : Equality A} (l m : list A) :
  Permutation l m \/ exists (x : A), occurrences x l <> occurrences x m.
Proof.
  apply Classical_Prop.NNPP. intros none. apply none. left.
  apply (Permutation_count_occ equality). intros x.
  apply Nat2Z.inj, Classical_Prop.NNPP. eauto.
Qed.

(* use 0: Permutation l m, occurrences x l | Permutation l m, occurrences x m *)
Lemma Permutation_occurrences {A} {equality : Equality A} (x : A) (l m : list A) :
  Permutation l m -> occurrences x l = occurrences x m.
Proof. intros same. apply f_equal with (f := Z.of_nat), Permutation_count_occ, same. Qed.

(* use always: occurrences x l *)
Lemma occurrences_nonneg {A} {equality : Equality A} (x : A) (l : list A) : 0 <= occurrences x l.
Proof. unfold occurrences. lia. Qed.

(* use 0: nil = l, occurrences x l *)
Lemma occurrences_nil {A} {equality : Equality A} (x : A) (l : list A) : l = nil -> occurrences x l = 0.
Proof. intros ->. reflexivity. Qed.

(* use 0: occurrences x (y :: l) *)
Lemma occurrences_cons {A} {equality : Equality A} (x y : A) (l : list A) :
  (y = x -> occurrences x (y :: l) = occurrences x l + 1) /\ (y <> x -> occurrences x (y :: l) = occurrences x l).
Proof.
  unfold occurrences. split; intros; [rewrite count_occ_cons_eq | rewrite count_occ_cons_neq]; auto. lia.
Qed.

(* use 0: occurrences x (l ++ m) *)
Lemma occurrences_app {A} {equality : Equality A} (x : A) (l m : list A) :
  occurrences x (l ++ m) = occurrences x l + occurrences x m.
Proof. unfold occurrences. rewrite count_occ_app. lia. Qed.

(* use 2: occurrences x l, l ++ m | occurrences x m, l ++ m *)
Lemma occurrences_of_part {A} {equality : Equality A} (x : A) (l m : list A) :
  occurrences x l <= occurrences x (l ++ m).
Proof. rewrite occurrences_app. pose proof (occurrences_nonneg x m). lia. Qed.

(* use 2: occurrences x l, y :: l *)
Lemma occurrences_of_tail {A} {equality : Equality A} (x y : A) (l : list A) : occurrences x l <= occurrences x (y :: l).
Proof. apply (Z.le_trans _ (occurrences x (y :: nil) + occurrences x l)); [unfold occurrences; lia |].
  rewrite <- occurrences_app. reflexivity.
Qed.

(* use 0: occurrences x (rev l) *)
Lemma occurrences_rev {A} {equality : Equality A} (x : A) (l : list A) : occurrences x (rev l) = occurrences x l.
Proof. apply Permutation_occurrences. symmetry. apply Permutation_rev. Qed.

(* use 1: occurrences x (replace_Znth i v l) *)
Lemma occurrences_replace_Znth (x i v : Z) (l : list Z) :
  0 <= i < Zlength l ->
  occurrences x (replace_Znth i v l) + occurrences x (Znth i l 0 :: nil) = occurrences x l + occurrences x (v :: nil).
Proof.
  intros range. pose proof (f_equal (occurrences x) (split_at i l 0 range)) as whole.
  rewrite replace_Znth_split by assumption. rewrite whole, !occurrences_app.
  rewrite <- (app_nil_left (sublist (i + 1) _ _)), <- !app_cons, !occurrences_app. lia.
Qed.
