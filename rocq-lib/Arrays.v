(** Arrays of cells of any type. Cell [k] of the array at [p] is at [p + k * sizeof T]. *)

From QCP Require Export Cells Lists.

(** [f k] for each [k] from [lo] to before [hi]. *)
Module Range.
  Fixpoint from (f : Z -> Assertion) (lo : Z) (n : nat) : Assertion :=
    match n with O => emp | S m => f lo ** from f (lo + 1) m end.

  Definition each (f : Z -> Assertion) (lo hi : Z) : Assertion := [| lo <= hi |] && from f lo (Z.to_nat (hi - lo)).

  Lemma given (p : Prop) P : p -> [| p |] && P = P.
  Proof. intros. apply derivable_antisym; entailer!. Qed.

  Lemma ordered f lo hi : each f lo hi |-- [| lo <= hi |].
  Proof. apply andp_left. Qed.

  Lemma none f lo : each f lo lo = emp.
  Proof. unfold each. now rewrite given, Z.sub_diag. Qed.

  Lemma first f lo hi : lo < hi -> each f lo hi = f lo ** each f (lo + 1) hi.
  Proof.
    intros. unfold each. rewrite !given by lia.
    now replace (Z.to_nat (hi - lo)) with (S (Z.to_nat (hi - (lo + 1)))) by lia.
  Qed.

  Lemma one f lo : each f lo (lo + 1) = f lo.
  Proof. now rewrite first, none, star_emp by lia. Qed.

  Lemma downward (P : Z -> Prop) hi : P hi -> (forall lo, lo < hi -> P (lo + 1) -> P lo) -> forall lo, lo <= hi -> P lo.
  Proof.
    intros base step. apply Z.left_induction; [now intros ? ? ->|assumption|]. intros lo ?. now apply step.
  Qed.

  Lemma split f lo mid hi : lo <= mid -> mid <= hi -> each f lo hi = each f lo mid ** each f mid hi.
  Proof.
    intros low ?. pattern lo. revert lo low. apply downward; [now rewrite none, emp_star|].
    intros lo ? IH. now rewrite !(first f lo), IH, star_assoc by lia.
  Qed.

  Lemma join f lo mid hi : each f lo mid ** each f mid hi |-- each f lo hi.
  Proof.
    prop_apply (ordered f lo mid). prop_apply (ordered f mid hi). Intros. rewrite (split f lo mid hi) by assumption.
    apply derivable_refl.
  Qed.

  Lemma shift f g lo hi lo' hi' :
    hi' - lo' = hi - lo -> (forall k, lo <= k < hi -> f k |-- g (k - lo + lo')) -> each f lo hi |-- each g lo' hi'.
  Proof.
    intros size pointwise. unfold each. Intros. apply fact_intro; [lia|]. rewrite size.
    assert (inside : lo + Z.of_nat (Z.to_nat (hi - lo)) <= hi) by lia. revert inside pointwise.
    generalize (Z.to_nat (hi - lo)). clear. intros n. revert lo lo'.
    induction n as [|n IH]; intros; [apply derivable_refl|]. apply star_mono.
    - replace lo' with (lo - lo + lo') by lia. apply pointwise. lia.
    - apply IH; [lia|]. intros k ?. replace (k - (lo + 1) + (lo' + 1)) with (k - lo + lo') by lia. apply pointwise. lia.
  Qed.

  Lemma mono f g lo hi : (forall k, lo <= k < hi -> f k |-- g k) -> each f lo hi |-- each g lo hi.
  Proof. intros pointwise. apply shift; [reflexivity|]. intros k. rewrite Z.sub_add. apply pointwise. Qed.

  Lemma around f lo i hi : lo <= i < hi -> each f lo hi = each f lo i ** f i ** each f (i + 1) hi.
  Proof. intros. now rewrite (split f lo i hi), (first f i) by lia. Qed.

  (** Runs of [width] bits, one after another, are one run. *)
  Lemma tile base width ok lo hi :
    0 < width ->
    each (fun k => Bits.run (base + k * width) (base + (k + 1) * width) ok) lo hi =
    Bits.run (base + lo * width) (base + hi * width) ok.
  Proof.
    intros. destruct (Z_le_dec lo hi) as [low|].
    - pattern lo. revert lo low. apply downward; [now rewrite none, Bits.none|].
      intros lo ? IH. rewrite first, IH, <- Bits.split by nia. reflexivity.
    - apply derivable_antisym; (eapply pure_elim; [apply ordered || apply Bits.bounds|nia]).
  Qed.

  #[global] Opaque each.
End Range.

Module Array.
  Section Definitions.
    Context (T : ctype) (p : Z).

    Definition holding (lo : Z) (l : list Z) (k : Z) := (p + k * sizeof T) # T |-> Znth (k - lo) l 0.

    Definition seg lo hi l := [| Zlength l = hi - lo |] && Range.each (holding lo l) lo hi.
    Definition full n l := seg 0 n l.
    Definition missing_i i lo hi l :=
      [| Zlength l = hi - lo |] && Range.each (holding lo l) lo i ** Range.each (holding lo l) (i + 1) hi.

    Definition seg_shape := Range.each (fun k => EX v, (p + k * sizeof T) # T |-> v).
    Definition full_shape n := seg_shape 0 n.
    Definition missing_i_shape i lo hi := seg_shape lo i ** seg_shape (i + 1) hi.

    Definition undef_seg := Range.each (fun k => (p + k * sizeof T) # T |->_).
    Definition undef_full n := undef_seg 0 n.
    Definition undef_missing_i i lo hi := undef_seg lo i ** undef_seg (i + 1) hi.
  End Definitions.
End Array.

Module Type Element.
  Parameter Inline cell : ctype.
End Element.

Module ArrayOf (E : Element).
  Notation seg := (Array.seg E.cell).
  Notation full := (Array.full E.cell).
  Notation missing_i := (Array.missing_i E.cell).
  Notation seg_shape := (Array.seg_shape E.cell).
  Notation full_shape := (Array.full_shape E.cell).
  Notation missing_i_shape := (Array.missing_i_shape E.cell).
  Notation undef_seg := (Array.undef_seg E.cell).
  Notation undef_full := (Array.undef_full E.cell).
  Notation undef_missing_i := (Array.undef_missing_i E.cell).
End ArrayOf.

Module CharCell. Definition cell := Char. End CharCell.
Module CharArray := ArrayOf CharCell.
Module UCharCell. Definition cell := UChar. End UCharCell.
Module UCharArray := ArrayOf UCharCell.
Module ShortCell. Definition cell := Short. End ShortCell.
Module ShortArray := ArrayOf ShortCell.
Module UShortCell. Definition cell := UShort. End UShortCell.
Module UShortArray := ArrayOf UShortCell.
Module IntCell. Definition cell := Int. End IntCell.
Module IntArray := ArrayOf IntCell.
Module UIntCell. Definition cell := UInt. End UIntCell.
Module UIntArray := ArrayOf UIntCell.
Module Int64Cell. Definition cell := Int64. End Int64Cell.
Module Int64Array := ArrayOf Int64Cell.
Module UInt64Cell. Definition cell := UInt64. End UInt64Cell.
Module UInt64Array := ArrayOf UInt64Cell.
Module PtrCell. Definition cell := Ptr. End PtrCell.
Module PtrArray := ArrayOf PtrCell.
