(** Every rule about memory that the automatic prover uses, under the name and in the form that it has there.

    The parameters of each are in alphabetical order. The first section has the conditions on cell types, which
    hold by computation. *)

From QCP Require Export Arrays.

Module Laws.
  Definition limits (T : ctype) : option (Z * Z) :=
    let of width (signed : bool) := Some (if signed then (- 2 ^ (width - 1), 2 ^ (width - 1) - 1) else (0, 2 ^ width - 1)) in
    match T with
    | Integer bytes signed => of (8 * Zpos bytes) signed
    | Bool => of 1 false
    | BitField _ width signed => of (Zpos width) signed
    | Ptr | Floating _ => None
    end.

  Definition has_bounds T a b := limits T = Some (a, b).
  Definition whole_bytes T := (Bits.first T, Bits.past T) = (0, 8 * sizeof T).
  Definition address_limit m := m = address_count.
  Definition covers T U := (Bits.first T, Bits.past T) = (Bits.first U, Bits.past U).
  Definition same_bits := covers.
  Definition splits T k U V :=
    (Bits.first U, Bits.past U, 8 * k + Bits.past V) = (Bits.first T, 8 * k + Bits.first V, Bits.past T).

  Lemma bounds_range T a b v : has_bounds T a b -> in_range T v <-> a <= v <= b.
  Proof.
    unfold has_bounds, limits, in_range, fits. destruct T as [? []| | | |? ? []]; try discriminate;
      intros bounds; change a with (fst (a, b)); change b with (snd (a, b)) at 2;
      apply (f_equal (fun o => match o with Some x => x | None => (a, b) end)) in bounds; now rewrite <- bounds.
  Qed.

  Lemma zero_in_range T : in_range T 0.
  Proof.
    assert (forall width signed, 0 < width -> fits width signed 0).
    { intros width [] ?; unfold fits; [assert (0 < 2 ^ (width - 1))|assert (0 < 2 ^ width)]; lia. }
    destruct T; cbn [in_range]; auto with zarith.
  Qed.

  Definition cleared (_ : Z) (b : Memory.bit) := b = Memory.Holds false.

  Lemma zero_cell T p : p # T |-> 0 = Bits.run (8 * p + Bits.first T) (8 * p + Bits.past T) cleared.
  Proof.
    with_strategy transparent [store] unfold store. rewrite Range.given by apply zero_in_range.
    apply derivable_antisym; apply Bits.weaken; trivial; intros i b; unfold Bits.spelling, cleared; now rewrite Z.bits_0.
  Qed.

  Lemma tiles T p ok lo hi (f : Z -> Assertion) :
    whole_bytes T ->
    (forall k, lo <= k < hi ->
       f k = Bits.run (8 * (p + k * sizeof T) + Bits.first T) (8 * (p + k * sizeof T) + Bits.past T) ok) ->
    Range.each f lo hi = Bits.run (8 * (p + lo * sizeof T)) (8 * (p + hi * sizeof T)) ok.
  Proof.
    intros [first past]%pair_equal_spec cells. pose proof (sizeof_positive T).
    transitivity (Bits.run (8 * p + lo * (8 * sizeof T)) (8 * p + hi * (8 * sizeof T)) ok); [|f_equal; lia].
    rewrite <- Range.tile by lia.
    apply derivable_antisym; apply Range.mono; intros k ?; rewrite cells by assumption; apply Bits.weaken; auto; lia.
  Qed.

  Lemma zeros_run T p n :
    whole_bytes T -> 0 <= n -> Array.seg T p 0 n (zeros n) = Bits.run (8 * p) (8 * (p + n * sizeof T)) cleared.
  Proof.
    intros. unfold Array.seg, zeros. rewrite Range.given by (rewrite Zlength_repeat_Z; lia).
    rewrite (tiles T p cleared); [f_equal; lia|assumption|].
    intros k ?. unfold Array.holding. rewrite Znth_repeat_Z by lia. apply zero_cell.
  Qed.

  Lemma holding_part T p lo l lo' l' from to :
    (forall k, from <= k < to -> Znth (k - lo) l 0 = Znth (k - lo') l' 0) ->
    Range.each (Array.holding T p lo l) from to |-- Range.each (Array.holding T p lo' l') from to.
  Proof. intros same. apply Range.mono. intros k ?. unfold Array.holding. rewrite same by assumption. apply derivable_refl. Qed.

  Lemma part_is_seg T p lo l from to a b :
    a = from - lo -> b = to - lo -> 0 <= a <= b -> b <= Zlength l ->
    Range.each (Array.holding T p lo l) from to |-- Array.seg T p from to (sublist a b l).
  Proof.
    intros. apply fact_intro; [rewrite Zlength_sublist; lia|]. apply holding_part. intros k ?.
    rewrite Znth_sublist by lia. f_equal. lia.
  Qed.

  Lemma undef_bytes T p lo hi :
    whole_bytes T -> Array.undef_seg T p lo hi = raw_bytes (p + lo * sizeof T) ((hi - lo) * sizeof T).
  Proof.
    intros. with_strategy transparent [raw_bytes] unfold raw_bytes, Array.undef_seg.
    rewrite (tiles T p Bits.anything); [f_equal; lia|assumption|reflexivity].
  Qed.

  Lemma split_run T U V k p ok :
    splits T k U V ->
    Bits.run (8 * p + Bits.first T) (8 * p + Bits.past T) ok =
    Bits.run (8 * p + Bits.first U) (8 * p + Bits.past U) ok **
    Bits.run (8 * (p + k) + Bits.first V) (8 * (p + k) + Bits.past V) ok.
  Proof.
    intros [[]%pair_equal_spec]%pair_equal_spec. pose proof (Bits.extent U). pose proof (Bits.extent V).
    rewrite (Bits.split _ (8 * p + Bits.past U)) by lia. f_equal; f_equal; lia.
  Qed.
End Laws.

Local Transparent store undef_store raw_bytes.

Local Ltac same := intros; apply derivable_refl.
Local Ltac observe fact := eapply pure_elim; [apply fact|intros ?].
Local Ltac same_bits := apply Bits.weaken; auto; lia.

Lemma cell_forget T p v : p # T |-> v |-- p # T |->_.
Proof. apply store_undef. Qed.

Lemma cell_range T a b p v : Laws.has_bounds T a b -> p # T |-> v |-- [| a <= v |] && [| v <= b |] && p # T |-> v.
Proof. intros bounds%(Laws.bounds_range _ _ _ v). observe store_range. entailer!. Qed.

Lemma cell_address T m p :
  Laws.address_limit m -> 0 < sizeof T -> p # T |->_ |-- [| 0 < p |] && [| p + sizeof T <= m |] && p # T |->_.
Proof. intros -> _. observe undef_address. entailer!. Qed.

Lemma cells_apart T U p q :
  Laws.whole_bytes T -> Laws.whole_bytes U ->
  p # T |->_ ** q # U |->_ |-- [| p + sizeof T <= q \/ q + sizeof U <= p |] && p # T |->_ ** q # U |->_.
Proof.
  intros []%pair_equal_spec []%pair_equal_spec. pose proof (sizeof_positive T). pose proof (sizeof_positive U).
  observe Bits.apart. entailer!.
Qed.

Lemma cell_retype T U a b p v :
  Laws.same_bits T U -> Laws.has_bounds U a b -> a <= v -> v <= b -> p # T |-> v |-- p # U |-> v.
Proof. intros [first past]%pair_equal_spec ?%(Laws.bounds_range _ _ _ v) ? ?. unfold store. rewrite first, past. entailer!. Qed.

Lemma full_to_seg T l n p : Array.full T p n l |-- Array.seg T p 0 n l.
Proof. same. Qed.

Lemma seg_to_full T l n p : Array.seg T p 0 n l |-- Array.full T p n l.
Proof. same. Qed.

Lemma full_to_seg_shape T n p : Array.full_shape T p n |-- Array.seg_shape T p 0 n.
Proof. same. Qed.

Lemma seg_to_full_shape T n p : Array.seg_shape T p 0 n |-- Array.full_shape T p n.
Proof. same. Qed.

Lemma full_to_seg_undef T n p : Array.undef_full T p n |-- Array.undef_seg T p 0 n.
Proof. same. Qed.

Lemma seg_to_full_undef T n p : Array.undef_seg T p 0 n |-- Array.undef_full T p n.
Proof. same. Qed.

Local Ltac order lo hi := prop_apply (Range.ordered _ lo hi); Intros.

Lemma missing_to_segs T hi i l lo p :
  Array.missing_i T p i lo hi l |--
  [| lo <= i |] && [| i < hi |] && [| Zlength l = hi - lo |] &&
  Array.seg T p lo i (sublist 0 (i - lo) l) ** Array.seg T p (i + 1) hi (sublist (i - lo + 1) (hi - lo) l).
Proof. unfold Array.missing_i. order lo i. order (i + 1) hi. entailer!. apply star_mono; apply Laws.part_is_seg; lia. Qed.

Lemma missing_to_segs_shape T hi i lo p :
  Array.missing_i_shape T p i lo hi |-- Array.seg_shape T p lo i ** Array.seg_shape T p (i + 1) hi.
Proof. same. Qed.

Lemma missing_to_segs_undef T hi i lo p :
  Array.undef_missing_i T p i lo hi |-- Array.undef_seg T p lo i ** Array.undef_seg T p (i + 1) hi.
Proof. same. Qed.

Lemma segs_to_missing_shape T hi i lo p :
  Array.seg_shape T p lo i ** Array.seg_shape T p (i + 1) hi |-- Array.missing_i_shape T p i lo hi.
Proof. same. Qed.

Lemma segs_to_missing_undef T hi i lo p :
  Array.undef_seg T p lo i ** Array.undef_seg T p (i + 1) hi |-- Array.undef_missing_i T p i lo hi.
Proof. same. Qed.

Lemma seg_open T hi i l lo p :
  lo <= i -> i < hi ->
  Array.seg T p lo hi l |-- Array.missing_i T p i lo hi l ** (p + i * sizeof T) # T |-> Znth (i - lo) l 0.
Proof. intros. unfold Array.seg, Array.missing_i. rewrite (Range.around _ lo i hi) by lia. unfold Array.holding. entailer!. Qed.

Lemma seg_close T hi i l lo p v :
  Array.missing_i T p i lo hi l ** (p + i * sizeof T) # T |-> v |-- Array.seg T p lo hi (replace_Znth (i - lo) v l).
Proof.
  unfold Array.seg, Array.missing_i. order lo i. order (i + 1) hi.
  rewrite (Range.around _ lo i hi), Zlength_replace_Znth by lia.
  unfold Array.holding. rewrite Znth_replace_Znth_same by lia. apply fact_intro; [assumption|].
  rewrite star_assoc, (star_comm _ (store _ _ _)).
  apply star_mono; [|apply star_mono; [same|]]; apply Laws.holding_part; intros; rewrite Znth_replace_Znth_other; lia.
Qed.

Lemma seg_restore T hi i l lo p :
  Array.missing_i T p i lo hi l ** (p + i * sizeof T) # T |-> Znth (i - lo) l 0 |-- Array.seg T p lo hi l.
Proof.
  unfold Array.seg, Array.missing_i. order lo i. order (i + 1) hi. rewrite (Range.around _ lo i hi) by lia.
  unfold Array.holding. entailer!.
Qed.

Lemma full_open T i l n p :
  0 <= i -> i < n -> Array.full T p n l |-- Array.missing_i T p i 0 n l ** (p + i * sizeof T) # T |-> Znth i l 0.
Proof. generalize (seg_open T n i l 0 p). now rewrite Z.sub_0_r. Qed.

Lemma full_restore T i l n p : Array.missing_i T p i 0 n l ** (p + i * sizeof T) # T |-> Znth i l 0 |-- Array.full T p n l.
Proof. generalize (seg_restore T n i l 0 p). now rewrite Z.sub_0_r. Qed.

Lemma full_close T i l n p v :
  Array.missing_i T p i 0 n l ** (p + i * sizeof T) # T |-> v |-- Array.full T p n (replace_Znth i v l).
Proof. generalize (seg_close T n i l 0 p v). now rewrite Z.sub_0_r. Qed.

Lemma seg_length T hi l lo p :
  Array.seg T p lo hi l |-- [| lo <= hi |] && [| Zlength l = hi - lo |] && Array.seg T p lo hi l.
Proof. pose proof (Zlength_nonneg l). unfold Array.seg. entailer!. Qed.

Local Ltac lengths fact := eapply derivable_trans; [apply fact|Intros].

Lemma seg_range T a b hi l lo p :
  Laws.has_bounds T a b ->
  Array.seg T p lo hi l |--
  [| forall k, 0 <= k /\ k < Zlength l -> a <= Znth k l 0 /\ Znth k l 0 <= b |] && Array.seg T p lo hi l.
Proof.
  intros bounds. apply andp_intro; [|same]. lengths seg_length.
  with_strategy transparent [derivable pure] intros h owned k ?. apply (Laws.bounds_range T _ _ _ bounds). revert h owned.
  change (Array.seg T p lo hi l |-- [| in_range T (Znth k l 0) |]).
  eapply derivable_trans; [apply (seg_open T hi (k + lo)); lia|]. rewrite Z.add_simpl_r, star_comm.
  apply pure_frame, store_range.
Qed.

Lemma seg_empty T hi lo p : lo = hi -> emp |-- Array.seg T p lo hi nil.
Proof. intros ->. unfold Array.seg. rewrite Range.none, Zlength_nil. entailer!. Qed.

Lemma seg_drop T hi l lo p : hi <= lo -> Array.seg T p lo hi l |-- [| l = nil |] && emp.
Proof.
  intros. lengths seg_length. replace hi with lo by lia. unfold Array.seg. rewrite Range.none. entailer!.
  apply Zlength_nil_inv. lia.
Qed.

Lemma seg_split T hi i l lo p :
  lo <= i -> i <= hi ->
  Array.seg T p lo hi l |-- Array.seg T p lo i (sublist 0 (i - lo) l) ** Array.seg T p i hi (sublist (i - lo) (hi - lo) l).
Proof.
  intros. unfold Array.seg at 1. Intros. rewrite (Range.split _ lo i hi) by lia.
  apply star_mono; apply Laws.part_is_seg; lia.
Qed.

Lemma undef_split T hi i lo p :
  lo <= i -> i <= hi -> Array.undef_seg T p lo hi |-- Array.undef_seg T p lo i ** Array.undef_seg T p i hi.
Proof. intros. now apply eq_derivable, Range.split. Qed.

Lemma zeros_split T hi i lo n p :
  lo <= i -> i <= hi ->
  Array.seg T p lo hi (zeros n) |-- Array.seg T p lo i (zeros (i - lo)) ** Array.seg T p i hi (zeros (hi - i)).
Proof.
  assert (zero : forall k m, Znth k (zeros m) 0 = 0) by (intros; apply nth_repeat).
  intros. unfold Array.seg at 1. Intros. rewrite (Range.split _ lo i hi) by lia.
  apply star_mono; (apply fact_intro; [apply Zlength_repeat_Z; lia|]); apply Laws.holding_part; intros; now rewrite !zero.
Qed.

Lemma seg_join T hi i l l2 lo p : Array.seg T p lo i l ** Array.seg T p i hi l2 |-- Array.seg T p lo hi (l ++ l2).
Proof.
  unfold Array.seg. Intros. apply fact_intro; [rewrite Zlength_app; lia|].
  eapply derivable_trans; [|apply (Range.join _ lo i hi)]. apply star_mono; apply Laws.holding_part; intros.
  - rewrite Znth_app_l; lia.
  - rewrite Znth_app_r by lia. f_equal. lia.
Qed.

Lemma seg_shift T a b hi l lo p q :
  q + a * sizeof T = p + lo * sizeof T -> b - a = hi - lo -> Array.seg T p lo hi l |-- Array.seg T q a b l.
Proof.
  intros. unfold Array.seg. Intros. apply fact_intro; [lia|]. apply Range.shift; [assumption|].
  intros k ?. unfold Array.holding. entailer!.
Qed.

Lemma seg_to_cell T hi i l p : hi = i + 1 -> Array.seg T p i hi l |-- (p + i * sizeof T) # T |-> Znth 0 l 0.
Proof. intros ->. unfold Array.seg. rewrite Range.one. unfold Array.holding. entailer!. Qed.

Lemma cell_to_seg T i p v : (p + i * sizeof T) # T |-> v |-- Array.seg T p i (i + 1) (v :: nil).
Proof.
  unfold Array.seg. rewrite Range.one, Zlength_cons, Zlength_nil. unfold Array.holding.
  rewrite Z.sub_diag, Znth_cons_0. entailer!.
Qed.

Lemma seg_to_shape T hi l lo p : Array.seg T p lo hi l |-- Array.seg_shape T p lo hi.
Proof. unfold Array.seg. Intros. apply Range.mono. intros k ?. eapply exp_intro. same. Qed.

Lemma shape_to_seg T hi lo p : Array.seg_shape T p lo hi |-- EX l, Array.seg T p lo hi l.
Proof.
  unfold Array.seg_shape. eapply pure_elim; [apply Range.ordered|]. revert lo. refine (Range.downward _ hi _ _).
  - rewrite Range.none. Exists nil. now apply seg_empty.
  - intros lo ? IH. rewrite Range.first by assumption. sep_apply IH. Intros l v. Exists ((v :: nil) ++ l).
    eapply derivable_trans; [|apply (seg_join T hi (lo + 1))]. sep_apply cell_to_seg. entailer!.
Qed.

Lemma seg_to_undef T hi l lo p : Array.seg T p lo hi l |-- Array.undef_seg T p lo hi.
Proof. unfold Array.seg. Intros. apply Range.mono. intros k ?. apply store_undef. Qed.

Lemma undef_to_bytes T hi lo p :
  Laws.whole_bytes T -> Array.undef_seg T p lo hi |-- raw_bytes (p + lo * sizeof T) ((hi - lo) * sizeof T).
Proof. intros. now apply eq_derivable, Laws.undef_bytes. Qed.

Lemma bytes_to_undef T hi lo p :
  Laws.whole_bytes T -> raw_bytes (p + lo * sizeof T) ((hi - lo) * sizeof T) |-- Array.undef_seg T p lo hi.
Proof. intros. now apply eq_derivable, eq_sym, Laws.undef_bytes. Qed.

Lemma cell_to_bytes T p : Laws.whole_bytes T -> p # T |->_ |-- raw_bytes p (sizeof T).
Proof. intros []%pair_equal_spec. same_bits. Qed.

Lemma bytes_to_cell T p : Laws.whole_bytes T -> raw_bytes p (sizeof T) |-- p # T |->_.
Proof. intros []%pair_equal_spec. same_bits. Qed.

Lemma bytes_bounds m n p :
  Laws.address_limit m -> raw_bytes p n |-- [| 0 <= n |] && [| 0 < n -> 0 < p /\ p + n <= m |] && raw_bytes p n.
Proof. intros ->. observe Bits.bounds. entailer!. Qed.

Lemma bytes_apart m n p q :
  raw_bytes p n ** raw_bytes q m |--
  [| 0 < n /\ 0 < m -> p + n <= q \/ q + m <= p |] && raw_bytes p n ** raw_bytes q m.
Proof. observe Bits.apart. entailer!. Qed.

Lemma bytes_empty n p : n = 0 -> emp |-- raw_bytes p n.
Proof. intros. unfold raw_bytes. rewrite Bits.none by lia. same. Qed.

Lemma bytes_drop n p : n <= 0 -> raw_bytes p n |-- emp.
Proof. intros. unfold raw_bytes. observe Bits.bounds. rewrite Bits.none by lia. same. Qed.

Lemma bytes_split k n p : 0 <= k -> k <= n -> raw_bytes p n |-- raw_bytes p k ** raw_bytes (p + k) (n - k).
Proof. intros. unfold raw_bytes. rewrite (Bits.split _ (8 * (p + k))) by lia. apply star_mono; same_bits. Qed.

Lemma bytes_join m n p : raw_bytes p n ** raw_bytes (p + n) m |-- raw_bytes p (n + m).
Proof.
  unfold raw_bytes. prop_apply (Bits.bounds (8 * p) (8 * (p + n))). prop_apply (Bits.bounds (8 * (p + n)) (8 * (p + n + m))).
  Intros. rewrite <- Bits.split by lia. same_bits.
Qed.

Lemma zeros_to_seg T n p :
  Laws.whole_bytes T -> UCharArray.seg p 0 (n * sizeof T) (zeros (n * sizeof T)) |-- Array.seg T p 0 n (zeros n).
Proof.
  intros. pose proof (sizeof_positive T). lengths seg_length.
  rewrite !Laws.zeros_run by (easy || nia). change (sizeof UChar) with 1. same_bits.
Qed.

Lemma bits_split T U V k p : Laws.splits T k U V -> p # T |->_ |-- p # U |->_ ** (p + k) # V |->_.
Proof. intros. now apply eq_derivable, Laws.split_run. Qed.

Lemma bits_join T U V k p : Laws.splits T k U V -> p # U |->_ ** (p + k) # V |->_ |-- p # T |->_.
Proof. intros. now apply eq_derivable, eq_sym, Laws.split_run. Qed.

Lemma bits_shift T U p : Laws.covers T U -> p # T |->_ |-- p # U |->_.
Proof. intros []%pair_equal_spec. same_bits. Qed.

Lemma zero_bits_split T U V k p : Laws.splits T k U V -> p # T |-> 0 |-- p # U |-> 0 ** (p + k) # V |-> 0.
Proof. intros. rewrite !Laws.zero_cell. now apply eq_derivable, Laws.split_run. Qed.

Lemma zero_bits_join T U V k p : Laws.splits T k U V -> p # U |-> 0 ** (p + k) # V |-> 0 |-- p # T |-> 0.
Proof. intros. rewrite !Laws.zero_cell. now apply eq_derivable, eq_sym, Laws.split_run. Qed.

Lemma zero_bits_shift T U p : Laws.covers T U -> p # T |-> 0 |-- p # U |-> 0.
Proof. intros []%pair_equal_spec. rewrite !Laws.zero_cell. same_bits. Qed.

#[global] Opaque store undef_store raw_bytes.
