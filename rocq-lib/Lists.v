(** The lengths and elements of lists. *)

From QCP Require Export Pure.

Section Lists.
  Context {A : Type}.
  Implicit Types (l : list A) (d v : A).

  Lemma Zlength_nonneg l : 0 <= Zlength l.
  Proof. rewrite Zlength_correct. lia. Qed.

  Lemma Zlength_app l l' : Zlength (l ++ l') = Zlength l + Zlength l'.
  Proof. rewrite !Zlength_correct. induction l; cbn [app length]; lia. Qed.

  Lemma Znth_cons_0 v l d : Znth 0 (v :: l) d = v.
  Proof. reflexivity. Qed.

  Lemma Znth_cons i v l d : 0 < i -> Znth i (v :: l) d = Znth (i - 1) l d.
  Proof. intros. unfold Znth. now replace (Z.to_nat i) with (S (Z.to_nat (i - 1))) by lia. Qed.

  Lemma Znth_app_l i l l' d : 0 <= i < Zlength l -> Znth i (l ++ l') d = Znth i l d.
  Proof. rewrite Zlength_correct. intros. apply app_nth1. lia. Qed.

  Lemma Znth_app_r i l l' d : Zlength l <= i -> Znth i (l ++ l') d = Znth (i - Zlength l) l' d.
  Proof. rewrite Zlength_correct. intros. unfold Znth. rewrite app_nth2 by lia. f_equal. lia. Qed.

  Lemma Zlength_sublist lo hi l : 0 <= lo <= hi -> hi <= Zlength l -> Zlength (sublist lo hi l) = hi - lo.
  Proof.
    rewrite !Zlength_correct. intros. unfold sublist.
    enough (lengths : forall l n m, length (skipn n (firstn m l)) = (Nat.min m (length l) - n)%nat) by (rewrite lengths; lia).
    clear. induction l as [|v l IH]; intros [|n] [|m]; cbn; auto. specialize (IH O m). cbn in IH. lia.
  Qed.

  Lemma Znth_sublist i lo hi l d : 0 <= lo -> 0 <= i < hi - lo -> Znth i (sublist lo hi l) d = Znth (i + lo) l d.
  Proof.
    intros. unfold Znth, sublist.
    enough (elements : forall l n m k, (n + k < m)%nat -> nth k (skipn n (firstn m l)) d = nth (n + k) l d).
    { rewrite elements by lia. f_equal. lia. }
    clear. induction l as [|v l IH]; intros [|n] [|m] [|k] ?; cbn; auto; try lia; [apply (IH O)|apply IH..]; lia.
  Qed.

  Lemma Zlength_replace_Znth i v l : Zlength (replace_Znth i v l) = Zlength l.
  Proof.
    rewrite !Zlength_correct. unfold replace_Znth. f_equal. generalize (Z.to_nat i).
    induction l; intros [|n]; cbn; auto.
  Qed.

  Lemma Znth_replace_Znth_same i v l d : 0 <= i < Zlength l -> Znth i (replace_Znth i v l) d = v.
  Proof.
    rewrite Zlength_correct. intros. unfold Znth, replace_Znth. assert (inside : (Z.to_nat i < length l)%nat) by lia.
    revert inside. generalize (Z.to_nat i). clear. induction l as [|? l IH]; intros [|n]; cbn; auto; try lia.
    intros. apply IH. lia.
  Qed.

  Lemma Znth_replace_Znth_other i j v l d : 0 <= i -> 0 <= j -> i <> j -> Znth i (replace_Znth j v l) d = Znth i l d.
  Proof.
    intros. unfold Znth, replace_Znth. assert (differ : Z.to_nat i <> Z.to_nat j) by lia.
    revert differ. generalize (Z.to_nat i) (Z.to_nat j). clear. induction l; intros [|n] [|m]; cbn; auto. lia.
  Qed.

  Lemma Zlength_repeat_Z v n : 0 <= n -> Zlength (repeat_Z v n) = n.
  Proof. unfold repeat_Z. rewrite Zlength_correct, repeat_length. lia. Qed.

  Lemma Znth_repeat_Z i v n d : 0 <= i < n -> Znth i (repeat_Z v n) d = v.
  Proof. intros. apply (repeat_spec (Z.to_nat n)), nth_In. unfold repeat_Z. rewrite repeat_length. lia. Qed.
End Lists.
