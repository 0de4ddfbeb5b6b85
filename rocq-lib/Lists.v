(** The lengths, elements, parts and sums of lists.

    The solver reads its lemmas from this file: it uses each one that follows a [use] comment, and takes the
    statement from here. [docs/solver.md] explains the comments. *)

From QCP Require Export Pure.

(** * Lengths *)

(* use always: Zlength l *)
Lemma Zlength_nonneg {A} (l : list A) : 0 <= Zlength l.
Proof. rewrite Zlength_correct. lia. Qed.

(* use 0: Zlength l *)
Lemma Zlength_zero {A} (l : list A) : Zlength l = 0 <-> l = nil.
Proof. split; [apply Zlength_nil_inv | intros ->; reflexivity]. Qed.

(* use 0: Zlength (x :: l) *)
Lemma Zlength_cons_add {A} (x : A) (l : list A) : Zlength (x :: l) = Zlength l + 1.
Proof. apply Zlength_cons. Qed.

(* use 0: Zlength (l ++ m) *)
Lemma Zlength_app {A} (l m : list A) : Zlength (l ++ m) = Zlength l + Zlength m.
Proof. induction l; cbn [app]; rewrite ?Zlength_nil, ?Zlength_cons_add; lia. Qed.

(* use 0: Zlength (rev l) *)
Lemma Zlength_rev {A} (l : list A) : Zlength (rev l) = Zlength l.
Proof. induction l; cbn [rev]; rewrite ?Zlength_app, ?Zlength_cons_add, ?Zlength_nil; lia. Qed.

(* use 0: Zlength (map f l) *)
Lemma Zlength_map {A B} (f : A -> B) (l : list A) : Zlength (map f l) = Zlength l.
Proof. induction l; cbn [map]; rewrite ?Zlength_cons_add, ?Zlength_nil; lia. Qed.

(** The standard library has these two under different names in Coq 8 and in Rocq 9. *)
Lemma length_of_firstn {A} n (l : list A) : length (firstn n l) = Nat.min n (length l).
Proof. revert l. induction n; intros []; cbn; auto. Qed.

Lemma length_of_skipn {A} n (l : list A) : length (skipn n l) = (length l - n)%nat.
Proof. revert l. induction n; intros []; cbn; auto. Qed.

Lemma length_replace_nth {A} n (v : A) l : length (replace_nth n v l) = length l.
Proof. revert n. induction l; intros [| n]; cbn; auto. Qed.

(* use 0: Zlength (replace_Znth i v l) *)
Lemma Zlength_replace_Znth {A} (i : Z) (v : A) (l : list A) : Zlength (replace_Znth i v l) = Zlength l.
Proof. unfold replace_Znth. rewrite !Zlength_correct, length_replace_nth. reflexivity. Qed.

Lemma Zlength_sublist_any {A} (lo hi : Z) (l : list A) :
  Zlength (sublist lo hi l) = Z.max 0 (Z.min hi (Zlength l) - Z.max 0 lo).
Proof. unfold sublist. rewrite !Zlength_correct, length_of_skipn, length_of_firstn. lia. Qed.

Lemma Zlength_sublist {A} (lo hi : Z) (l : list A) :
  0 <= lo <= hi -> hi <= Zlength l -> Zlength (sublist lo hi l) = hi - lo.
Proof. rewrite Zlength_sublist_any. lia. Qed.

(* use 0: Zlength (sublist lo hi l) *)
Lemma Zlength_sublist_cases {A} (lo hi : Z) (l : list A) :
  0 <= lo <= hi /\ hi <= Zlength l /\ Zlength (sublist lo hi l) = hi - lo \/
  (lo < 0 \/ hi < lo \/ Zlength l < hi) /\
  Zlength (sublist lo hi l) = Z.max 0 (Z.min hi (Zlength l) - Z.max 0 lo).
Proof. rewrite Zlength_sublist_any. lia. Qed.

(* use 0: Zlength (repeat_Z v n) *)
Lemma Zlength_repeat_Z_any {A} (v : A) (n : Z) : Zlength (repeat_Z v n) = Z.max 0 n.
Proof. unfold repeat_Z. rewrite Zlength_correct, repeat_length. lia. Qed.

Lemma Zlength_repeat_Z {A} (v : A) (n : Z) : 0 <= n -> Zlength (repeat_Z v n) = n.
Proof. rewrite Zlength_repeat_Z_any. lia. Qed.

(* use always: zeros n *)
Lemma zeros_repeat_Z (n : Z) : zeros n = repeat_Z 0 n.
Proof. reflexivity. Qed.

#[local] Hint Rewrite @Zlength_nil @Zlength_cons_add @Zlength_app @Zlength_rev @Zlength_map
  @Zlength_replace_Znth @Zlength_sublist_any @Zlength_repeat_Z_any : lengths.

#[local] Ltac lengths :=
  autorewrite with lengths in *;
  repeat match goal with l : list _ |- _ => pose proof (Zlength_nonneg l); generalize dependent l end;
  intros; lia.

(* use 4: x :: l *)
Lemma Zlength_tail {A} (x : A) (l : list A) : Zlength l < Zlength (x :: l).
Proof. lengths. Qed.

(* use 4: l ++ m *)
Lemma Zlength_prefix {A} (l m : list A) : Zlength l <= Zlength (l ++ m).
Proof. lengths. Qed.

(** * Elements *)

(* use 0: Znth i (x :: l) d *)
Lemma Znth_cons_cases {A} (i : Z) (x : A) (l : list A) (d : A) :
  (i <= 0 -> Znth i (x :: l) d = x) /\ (0 < i -> Znth i (x :: l) d = Znth (i - 1) l d).
Proof.
  unfold Znth. split; intros.
  - replace (Z.to_nat i) with O by lia. reflexivity.
  - replace (Z.to_nat i) with (S (Z.to_nat (i - 1))) by lia. reflexivity.
Qed.

Lemma Znth_cons_0 {A} (x : A) (l : list A) (d : A) : Znth 0 (x :: l) d = x.
Proof. reflexivity. Qed.

Lemma Znth_cons {A} (i : Z) (x : A) (l : list A) (d : A) : 0 < i -> Znth i (x :: l) d = Znth (i - 1) l d.
Proof. apply Znth_cons_cases. Qed.

Lemma Znth_app_l {A} (i : Z) (l m : list A) (d : A) : 0 <= i < Zlength l -> Znth i (l ++ m) d = Znth i l d.
Proof. rewrite Zlength_correct. intros. apply app_nth1. lia. Qed.

Lemma Znth_app_r {A} (i : Z) (l m : list A) (d : A) :
  Zlength l <= i -> Znth i (l ++ m) d = Znth (i - Zlength l) m d.
Proof. rewrite Zlength_correct. intros. unfold Znth. rewrite app_nth2 by lia. f_equal. lia. Qed.

(* use 1: Znth i (l ++ m) d *)
Lemma Znth_app {A} (i : Z) (l m : list A) (d : A) :
  (0 <= i < Zlength l -> Znth i (l ++ m) d = Znth i l d) /\
  (Zlength l <= i -> Znth i (l ++ m) d = Znth (i - Zlength l) m d).
Proof. split; [apply Znth_app_l | apply Znth_app_r]. Qed.

(* use 3: Znth i l d, l ++ m *)
Lemma Znth_of_prefix {A} (i : Z) (l m : list A) (d : A) : 0 <= i < Zlength l -> Znth i l d = Znth i (l ++ m) d.
Proof. symmetry. apply Znth_app_l. assumption. Qed.

(* use 3: Znth i m d, l ++ m *)
Lemma Znth_of_suffix {A} (i : Z) (l m : list A) (d : A) : 0 <= i -> Znth i m d = Znth (i + Zlength l) (l ++ m) d.
Proof. intros. rewrite Znth_app_r, Z.add_simpl_r by lia. reflexivity. Qed.

(* use 3: Znth i l d, x :: l *)
Lemma Znth_of_tail {A} (i : Z) (x : A) (l : list A) (d : A) : 0 <= i -> Znth i l d = Znth (i + 1) (x :: l) d.
Proof. intros. rewrite Znth_cons, Z.add_simpl_r by lia. reflexivity. Qed.

(* use 1: Znth i (rev l) d *)
Lemma Znth_rev {A} (i : Z) (l : list A) (d : A) :
  0 <= i < Zlength l -> Znth i (rev l) d = Znth (Zlength l - 1 - i) l d.
Proof. rewrite Zlength_correct. intros. unfold Znth. rewrite rev_nth by lia. f_equal. lia. Qed.

(* use 2: Znth i l d, Znth i l e *)
Lemma Znth_default {A} (i : Z) (l : list A) (d e : A) : 0 <= i < Zlength l -> Znth i l d = Znth i l e.
Proof. rewrite Zlength_correct. intros. apply nth_indep. lia. Qed.

(* use 5: Znth i l d *)
Lemma Znth_outside {A} (i : Z) (l : list A) (d : A) :
  (Zlength l <= i -> Znth i l d = d) /\ (i < 0 -> Znth i l d = Znth 0 l d).
Proof. rewrite Zlength_correct. unfold Znth. split; intros; [apply nth_overflow | f_equal]; lia. Qed.

(* use 1: Znth i (map f l) d *)
Lemma Znth_map {A} (i : Z) (f : A -> A) (l : list A) (d : A) :
  0 <= i < Zlength l -> Znth i (map f l) d = f (Znth i l d).
Proof. intros. rewrite (Znth_default _ _ d (f d)) by lengths. apply map_nth. Qed.

(* use 2: Znth i (map f l) d, Znth i l e *)
Lemma Znth_map_any {A B} (i : Z) (f : A -> B) (l : list A) (d : B) (e : A) :
  0 <= i < Zlength l -> Znth i (map f l) d = f (Znth i l e).
Proof. intros. rewrite (Znth_default _ _ d (f e)) by lengths. apply map_nth. Qed.

Lemma nth_replace_nth {A} (v d : A) l : forall n k, (n < length l)%nat ->
  nth k (replace_nth n v l) d = if Nat.eqb k n then v else nth k l d.
Proof. induction l; intros [| n] [| k]; cbn; intros; auto with arith; lia. Qed.

Lemma replace_nth_outside {A} (v : A) l : forall n, (length l <= n)%nat -> replace_nth n v l = l.
Proof. induction l; intros [| n]; cbn; intros; f_equal; auto with arith; lia. Qed.

Lemma Znth_replace_Znth_same {A} (i : Z) (v : A) (l : list A) (d : A) :
  0 <= i < Zlength l -> Znth i (replace_Znth i v l) d = v.
Proof.
  rewrite Zlength_correct. unfold Znth, replace_Znth. intros.
  rewrite nth_replace_nth, Nat.eqb_refl by lia. reflexivity.
Qed.

Lemma Znth_replace_Znth_other {A} (k i : Z) (v : A) (l : list A) (d : A) :
  0 <= k -> 0 <= i -> k <> i -> Znth k (replace_Znth i v l) d = Znth k l d.
Proof.
  unfold Znth, replace_Znth. intros. destruct (le_lt_dec (length l) (Z.to_nat i)).
  - rewrite replace_nth_outside; auto.
  - rewrite nth_replace_nth, (proj2 (Nat.eqb_neq _ _)) by lia. reflexivity.
Qed.

(* use 0: Znth k (replace_Znth i v l) d *)
Lemma Znth_replace_Znth {A} (k i : Z) (v : A) (l : list A) (d : A) :
  0 <= i -> 0 <= k ->
  (k = i -> i < Zlength l -> Znth k (replace_Znth i v l) d = v) /\
  (k <> i -> Znth k (replace_Znth i v l) d = Znth k l d).
Proof.
  split; [intros -> ?; apply Znth_replace_Znth_same; lia | apply Znth_replace_Znth_other; assumption].
Qed.

(* use 3: Znth k l d, replace_Znth i v l *)
Lemma Znth_of_replaced {A} (k i : Z) (v : A) (l : list A) (d : A) :
  0 <= i -> 0 <= k -> k = i \/ Znth k l d = Znth k (replace_Znth i v l) d.
Proof. intros. destruct (Z.eq_dec k i); [auto | right; rewrite Znth_replace_Znth_other; auto]. Qed.

(* use 1: Znth i (sublist lo hi l) d *)
Lemma Znth_sublist {A} (i lo hi : Z) (l : list A) (d : A) :
  0 <= lo -> 0 <= i < hi - lo -> Znth i (sublist lo hi l) d = Znth (i + lo) l d.
Proof.
  assert (skip : forall n (m : list A) k, nth k (skipn n m) d = nth (n + k) m d).
  { induction n; intros [| x m] k; cbn; auto. destruct k; reflexivity. }
  assert (first : forall n (m : list A) k, (k < n)%nat -> nth k (firstn n m) d = nth k m d).
  { induction n; intros [| x m] [| k]; cbn; intros; auto with arith; lia. }
  intros. unfold Znth, sublist. rewrite skip, first by lia. f_equal. lia.
Qed.

(* use 3: Znth i l d, sublist lo hi l *)
Lemma Znth_of_whole {A} (i lo hi : Z) (l : list A) (d : A) :
  0 <= lo -> lo <= i < hi -> Znth i l d = Znth (i - lo) (sublist lo hi l) d.
Proof. intros. rewrite Znth_sublist, Z.sub_add by lia. reflexivity. Qed.

(* use 0: Znth i (repeat_Z v n) d *)
Lemma Znth_repeat_Z {A} (i : Z) (v : A) (n : Z) (d : A) : 0 <= i < n -> Znth i (repeat_Z v n) d = v.
Proof. intros. rewrite (Znth_default _ _ d v) by lengths. apply nth_repeat. Qed.

(** * Equality *)

Lemma Znth_ext {A} (d : A) (l m : list A) :
  Zlength l = Zlength m -> (forall k, 0 <= k < Zlength l -> Znth k l d = Znth k m d) -> l = m.
Proof.
  rewrite !Zlength_correct. intros ? same. apply (nth_ext _ _ d d); [lia |].
  intros k ?. rewrite <- (Nat2Z.id k). apply same. lia.
Qed.

(* use 2: l <> m *)
Lemma lists_differ (l m : list Z) :
  l = m \/ Zlength l <> Zlength m \/ exists (k : Z), 0 <= k < Zlength l /\ Znth k l 0 <> Znth k m 0.
Proof.
  revert m. induction l as [| x l IH]; intros [| y m]; auto; try (right; left; lengths).
  destruct (Z.eq_dec x y) as [-> |]; [| do 2 right; exists 0; split; [lengths | assumption]].
  destruct (IH m) as [-> | [| (k & ? & ?)]]; [auto | right; left; lengths |].
  do 2 right. exists (k + 1). rewrite <- !Znth_of_tail by lia. split; [lengths | assumption].
Qed.

(* use 2: l <> nil | nil <> l *)
Lemma Zlength_positive {A} (l : list A) : l = nil \/ 0 < Zlength l.
Proof. destruct l; [auto | right; lengths]. Qed.

(* use 2: l <> m *)
Lemma lengths_differ {A} (l m : list A) : Zlength l = 0 -> Zlength m = 0 -> l = m.
Proof. rewrite !Zlength_zero. congruence. Qed.

(** Proves two lists equal element by element; [d] is any value of their type. *)
#[local] Ltac by_elements d := apply (Znth_ext d); [lengths | intros k range].

(** * Appending and reversing *)

(* use 0: nil ++ l *)
Lemma app_nil_left {A} (l : list A) : nil ++ l = l.
Proof. reflexivity. Qed.

(* use 0: l ++ nil *)
Lemma app_nil_right {A} (l : list A) : l ++ nil = l.
Proof. apply app_nil_r. Qed.

(* use 1: (x :: l) ++ m *)
Lemma app_cons {A} (x : A) (l m : list A) : (x :: l) ++ m = x :: l ++ m.
Proof. reflexivity. Qed.

(* use 1: (l ++ m) ++ n *)
Lemma app_app {A} (l m n : list A) : (l ++ m) ++ n = l ++ m ++ n.
Proof. symmetry. apply app_assoc. Qed.

(* use 1: l ++ m = nil *)
Lemma app_is_nil {A} (l m : list A) : l ++ m = nil -> l = nil /\ m = nil.
Proof. apply app_eq_nil. Qed.

(* use 3: l ++ m = n ++ o *)
Lemma app_inj {A} (l m n o : list A) : l ++ m = n ++ o -> Zlength l = Zlength n -> l = n /\ m = o.
Proof.
  rewrite !Zlength_correct, Nat2Z.inj_iff. revert n.
  induction l as [| x l IH]; intros [| y n]; cbn; try discriminate; auto.
  intros [= -> same] [= size]. destruct (IH n same size) as [-> ->]. auto.
Qed.

(* use 4: l ++ m = x :: n *)
Lemma app_is_cons {A} (l m n : list A) (x : A) :
  l ++ m = x :: n -> l = nil \/ exists (t : list A), l = x :: t.
Proof. destruct l; [auto | intros [= -> _]; eauto]. Qed.

(* use 0: nil = l, rev l | rev l = nil *)
Lemma rev_nil {A} (l : list A) : l = nil <-> rev l = nil.
Proof. split; [intros -> | intros empty; rewrite <- (rev_involutive l), empty]; reflexivity. Qed.

(* use 1: rev (x :: l) *)
Lemma rev_cons {A} (x : A) (l : list A) : rev (x :: l) = rev l ++ x :: nil.
Proof. reflexivity. Qed.

(* use 1: rev (l ++ m) *)
Lemma rev_app {A} (l m : list A) : rev (l ++ m) = rev m ++ rev l.
Proof. apply rev_app_distr. Qed.

(* use 0: rev (rev l) *)
Lemma rev_rev {A} (l : list A) : rev (rev l) = l.
Proof. apply rev_involutive. Qed.

(* use 4: rev l *)
Lemma rev_back {A} (l : list A) : l = rev (rev l).
Proof. symmetry. apply rev_involutive. Qed.

(* use 0: nil = l, map f l | map f l = @nil B *)
Lemma map_nil {A B} (f : A -> B) (l : list A) : l = nil <-> map f l = @nil B.
Proof. split; [intros ->; reflexivity | apply map_eq_nil]. Qed.

(* use 1: map f (x :: l) *)
Lemma map_cons {A B} (f : A -> B) (x : A) (l : list A) : map f (x :: l) = f x :: map f l.
Proof. reflexivity. Qed.

(* use 1: map f (l ++ m) *)
Lemma map_append {A B} (f : A -> B) (l m : list A) : map f (l ++ m) = map f l ++ map f m.
Proof. apply map_app. Qed.

(* use 1: map f (rev l) *)
Lemma map_reverse {A B} (f : A -> B) (l : list A) : map f (rev l) = rev (map f l).
Proof. apply map_rev. Qed.

(* use 4: map f l = y :: m *)
Lemma map_is_cons {A B} (f : A -> B) (l : list A) (y : B) (m : list B) :
  map f l = y :: m -> exists (t : list A) (x : A), l = x :: t.
Proof. destruct l; [discriminate | eauto]. Qed.

(* use 0: @nil (list A) = l, concat l *)
Lemma concat_empty {A} (l : list (list A)) : l = @nil (list A) -> concat l = nil.
Proof. intros ->. reflexivity. Qed.

(* use 1: concat (x :: l) *)
Lemma concat_first {A} (x : list A) (l : list (list A)) : concat (x :: l) = x ++ concat l.
Proof. reflexivity. Qed.

(* use 1: concat (l ++ m) *)
Lemma concat_append {A} (l m : list (list A)) : concat (l ++ m) = concat l ++ concat m.
Proof. apply concat_app. Qed.

(* use 1: last l d *)
Lemma last_Znth {A} (l : list A) (d : A) : last l d = Znth (Zlength l - 1) l d.
Proof.
  destruct l using rev_ind; [reflexivity |]. rewrite last_last, Znth_app_r by lengths.
  symmetry. apply Znth_cons_cases. lengths.
Qed.

(** * Parts of lists *)

(* use 1: sublist lo hi l *)
Lemma sublist_empty {A} (lo hi : Z) (l : list A) : hi <= lo -> sublist lo hi l = nil.
Proof. intros. apply Zlength_nil_inv. lengths. Qed.

(* use 1: sublist lo hi l *)
Lemma sublist_all {A} (lo hi : Z) (l : list A) : lo <= 0 -> Zlength l <= hi -> sublist lo hi l = l.
Proof.
  rewrite Zlength_correct. intros. unfold sublist. replace (Z.to_nat lo) with O by lia. apply firstn_all2. lia.
Qed.

(* use 4: sublist lo hi l, sublist lo mid l | sublist lo hi l, sublist mid hi l | sublist lo mid l, sublist mid hi l *)
Lemma sublist_split {A} (lo mid hi : Z) (l : list A) :
  0 <= lo <= mid -> mid <= hi -> hi <= Zlength l -> sublist lo hi l = sublist lo mid l ++ sublist mid hi l.
Proof.
  intros. destruct l as [| d t] eqn:shape; [rewrite !sublist_empty by lengths; reflexivity |].
  rewrite <- shape in *. clear t shape. by_elements d. rewrite Znth_sublist by lengths.
  destruct (Z_lt_dec k (mid - lo)).
  - rewrite Znth_app_l, Znth_sublist by lengths. reflexivity.
  - rewrite Znth_app_r, Znth_sublist by lengths. f_equal. lengths.
Qed.

(* use 2: sublist lo hi l, Znth lo l d *)
Lemma sublist_first {A} (lo hi : Z) (l : list A) (d : A) :
  0 <= lo < hi -> hi <= Zlength l -> sublist lo hi l = Znth lo l d :: sublist (lo + 1) hi l.
Proof.
  intros. by_elements d. rewrite Znth_sublist by lengths. destruct (Z_le_dec k 0).
  - rewrite (proj1 (Znth_cons_cases _ _ _ _)) by assumption. f_equal. lia.
  - rewrite Znth_cons, Znth_sublist by lengths. f_equal. lia.
Qed.

(* use 2: sublist lo hi l, Znth (hi - 1) l d *)
Lemma sublist_last {A} (lo hi : Z) (l : list A) (d : A) :
  0 <= lo < hi -> hi <= Zlength l -> sublist lo hi l = sublist lo (hi - 1) l ++ Znth (hi - 1) l d :: nil.
Proof.
  intros. rewrite (sublist_split lo (hi - 1)), (sublist_first (hi - 1) hi l d), (sublist_empty (hi - 1 + 1)) by lia.
  reflexivity.
Qed.

(* use 2: sublist lo hi (sublist a b l) *)
Lemma sublist_sublist {A} (lo hi a b : Z) (l : list A) :
  0 <= a -> 0 <= lo -> hi <= b - a -> sublist lo hi (sublist a b l) = sublist (lo + a) (hi + a) l.
Proof.
  intros. destruct l as [| d t] eqn:shape; [unfold sublist; rewrite ?firstn_nil, ?skipn_nil, firstn_nil; apply skipn_nil |].
  rewrite <- shape. clear t shape. by_elements d. rewrite !Znth_sublist by lengths. f_equal. lia.
Qed.

(* use 2: sublist lo hi (l ++ m) *)
Lemma sublist_app {A} (lo hi : Z) (l m : list A) :
  sublist lo hi (l ++ m) = sublist lo hi l ++ sublist (lo - Zlength l) (hi - Zlength l) m.
Proof.
  unfold sublist. rewrite firstn_app, skipn_app, length_of_firstn, Zlength_correct. f_equal.
  destruct (Z_le_dec hi (Z.of_nat (length l))).
  - rewrite !skipn_all2 by (rewrite length_of_firstn; lia). reflexivity.
  - repeat f_equal; lia.
Qed.

(* use 0: sublist lo hi (x :: l) *)
Lemma sublist_cons {A} (lo hi : Z) (x : A) (l : list A) :
  0 < hi ->
  (lo <= 0 -> sublist lo hi (x :: l) = x :: sublist 0 (hi - 1) l) /\
  (0 < lo -> sublist lo hi (x :: l) = sublist (lo - 1) (hi - 1) l).
Proof.
  unfold sublist. intros. replace (Z.to_nat hi) with (S (Z.to_nat (hi - 1))) by lia. split; intros.
  - replace (Z.to_nat lo) with O by lia. reflexivity.
  - replace (Z.to_nat lo) with (S (Z.to_nat (lo - 1))) by lia. reflexivity.
Qed.

(* use 2: sublist lo hi (replace_Znth i v l) *)
Lemma sublist_replace_Znth {A} (lo hi i : Z) (v : A) (l : list A) :
  0 <= lo -> 0 <= i -> i < lo \/ hi <= i -> sublist lo hi (replace_Znth i v l) = sublist lo hi l.
Proof. intros. by_elements v. rewrite !Znth_sublist, Znth_replace_Znth_other by lengths. reflexivity. Qed.

(* use 1: replace_Znth i v l, Znth i l d *)
Lemma replace_Znth_Znth {A} (i : Z) (v : A) (l : list A) (d : A) : v = Znth i l d -> replace_Znth i v l = l.
Proof.
  intros ->. unfold replace_Znth, Znth. generalize (Z.to_nat i).
  induction l; intros [| n]; cbn; f_equal; auto.
Qed.

(* use 1: replace_Znth i v (x :: l) *)
Lemma replace_Znth_cons {A} (i : Z) (v x : A) (l : list A) :
  (i <= 0 -> replace_Znth i v (x :: l) = v :: l) /\
  (0 < i -> replace_Znth i v (x :: l) = x :: replace_Znth (i - 1) v l).
Proof.
  unfold replace_Znth. split; intros.
  - replace (Z.to_nat i) with O by lia. reflexivity.
  - replace (Z.to_nat i) with (S (Z.to_nat (i - 1))) by lia. reflexivity.
Qed.

(* use 2: replace_Znth i v (l ++ m) *)
Lemma replace_Znth_app {A} (i : Z) (v : A) (l m : list A) :
  (0 <= i < Zlength l -> replace_Znth i v (l ++ m) = replace_Znth i v l ++ m) /\
  (Zlength l <= i -> replace_Znth i v (l ++ m) = l ++ replace_Znth (i - Zlength l) v m).
Proof.
  revert i. induction l as [| x l IH]; intros i.
  - rewrite Zlength_nil, Z.sub_0_r. split; [lia | reflexivity].
  - cbn [app]. destruct (Z_le_dec i 0).
    + rewrite !(proj1 (replace_Znth_cons i _ _ _)) by assumption. split; [reflexivity | lengths].
    + rewrite !(proj2 (replace_Znth_cons i _ _ _)) by lia. split; intros; cbn [app]; f_equal.
      * apply IH. lengths.
      * rewrite (proj2 (IH _)) by lengths. do 2 f_equal. lengths.
Qed.

Lemma split_at {A} (i : Z) (l : list A) (d : A) :
  0 <= i < Zlength l -> l = sublist 0 i l ++ Znth i l d :: sublist (i + 1) (Zlength l) l.
Proof. intros. rewrite <- sublist_first, <- sublist_split, sublist_all by lia. reflexivity. Qed.

(* use 5: replace_Znth i v l *)
Lemma replace_Znth_split {A} (i : Z) (v : A) (l : list A) :
  0 <= i < Zlength l -> replace_Znth i v l = sublist 0 i l ++ v :: sublist (i + 1) (Zlength l) l.
Proof.
  intros. rewrite (split_at i (replace_Znth i v l) v) at 1 by lengths.
  rewrite Znth_replace_Znth_same, Zlength_replace_Znth, !sublist_replace_Znth by lia. reflexivity.
Qed.

(* use 1: repeat_Z v n *)
Lemma repeat_Z_empty {A} (v : A) (n : Z) : n <= 0 -> repeat_Z v n = nil.
Proof. intros. apply Zlength_nil_inv. lengths. Qed.

(* use 2: repeat_Z v n, repeat_Z v (n + 1) *)
Lemma repeat_Z_succ {A} (v : A) (n : Z) :
  0 <= n -> repeat_Z v (n + 1) = v :: repeat_Z v n /\ repeat_Z v (n + 1) = repeat_Z v n ++ v :: nil.
Proof.
  intros. unfold repeat_Z. replace (Z.to_nat (n + 1)) with (S (Z.to_nat n)) by lia.
  split; [reflexivity | apply repeat_cons].
Qed.

(** * Sums *)

(* use 0: nil = l, sum l *)
Lemma sum_nil (l : list Z) : l = nil -> sum l = 0.
Proof. intros ->. reflexivity. Qed.

(* use 0: sum (x :: l) *)
Lemma sum_cons (x : Z) (l : list Z) : sum (x :: l) = x + sum l.
Proof. reflexivity. Qed.

(* use 0: sum (l ++ m) *)
Lemma sum_app (l m : list Z) : sum (l ++ m) = sum l + sum m.
Proof. induction l; cbn [app]; rewrite ?sum_cons; [reflexivity | lia]. Qed.

(* use 0: sum (rev l) *)
Lemma sum_rev (l : list Z) : sum (rev l) = sum l.
Proof. induction l; [reflexivity |]. cbn [rev]. rewrite sum_app, !sum_cons, (sum_nil nil); auto. lia. Qed.

(* use 1: sum (replace_Znth i v l) *)
Lemma sum_replace_Znth (i v : Z) (l : list Z) :
  0 <= i < Zlength l -> sum (replace_Znth i v l) = sum l - Znth i l 0 + v.
Proof.
  intros range. pose proof (f_equal sum (split_at i l 0 range)) as whole.
  rewrite replace_Znth_split by assumption. rewrite sum_app, sum_cons in *. lia.
Qed.

(* use 1: sum (repeat_Z v n) *)
Lemma sum_repeat_Z (v n : Z) : 0 <= n -> sum (repeat_Z v n) = v * n.
Proof.
  revert n. apply natlike_ind; [cbn; lia |]. intros n ? ?.
  unfold Z.succ. rewrite (proj1 (repeat_Z_succ v n ltac:(assumption))), sum_cons. lia.
Qed.

(* use 3: sum (sublist lo hi l) *)
Lemma sum_sublist_last (lo hi : Z) (l : list Z) :
  0 <= lo < hi -> hi <= Zlength l -> sum (sublist lo hi l) = sum (sublist lo (hi - 1) l) + Znth (hi - 1) l 0.
Proof. intros. rewrite (sublist_last lo hi l 0), sum_app by assumption. cbn. lia. Qed.

(* use by name *)
Lemma sum_at_most (l : list Z) (bound : Z) :
  sum l <= bound * Zlength l \/ exists (k : Z), 0 <= k < Zlength l /\ bound < Znth k l 0.
Proof.
  induction l as [| x l [| (k & ? & ?)]]; [left; cbn; lia | |].
  - destruct (Z_le_dec x bound); [left; rewrite sum_cons, Zlength_cons; lia |].
    right. exists 0. split; [lengths | cbn; lia].
  - right. exists (k + 1). rewrite <- Znth_of_tail by lia. split; [lengths | assumption].
Qed.

(* use by name *)
Lemma sum_at_least (l : list Z) (bound : Z) :
  bound * Zlength l <= sum l \/ exists (k : Z), 0 <= k < Zlength l /\ Znth k l 0 < bound.
Proof.
  induction l as [| x l [| (k & ? & ?)]]; [left; cbn; lia | |].
  - destruct (Z_le_dec bound x); [left; rewrite sum_cons, Zlength_cons; lia |].
    right. exists 0. split; [lengths | cbn; lia].
  - right. exists (k + 1). rewrite <- Znth_of_tail by lia. split; [lengths | assumption].
Qed.
