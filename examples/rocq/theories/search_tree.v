From QCP Require Import QCP Layout.

Inductive tree := Leaf | Node (smaller : tree) (key value : Z) (larger : tree).

Fixpoint store_tree (p : Z) (t : tree) : Assertion :=
  match t with
  | Leaf => [| p = 0 |] && emp
  | Node a k v b =>
      EX l r,
        [| p <> 0 |] &&
        &(p # "node" -> "key") # Int |-> k ** &(p # "node" -> "value") # Int |-> v **
        &(p # "node" -> "left") # Ptr |-> l ** &(p # "node" -> "right") # Ptr |-> r **
        store_tree l a ** store_tree r b
  end.

Fixpoint tree_insert (key value : Z) (t : tree) : tree :=
  match t with
  | Leaf => Node Leaf key value Leaf
  | Node a k v b =>
      if key <? k then Node (tree_insert key value a) k v b
      else if k <? key then Node a k v (tree_insert key value b)
      else Node a k value b
  end.

Fixpoint binds (t : tree) (key value : Z) : Prop :=
  match t with
  | Leaf => False
  | Node a k v b => binds a key value \/ (key = k /\ value = v) \/ binds b key value
  end.

Fixpoint ordered (t : tree) : Prop :=
  match t with
  | Leaf => True
  | Node a k _ b => ordered a /\ ordered b /\ (forall x y, binds a x y -> x < k) /\ (forall x y, binds b x y -> k < x)
  end.

Definition map_insert (key value : Z) (m : Z -> option Z) (x : Z) : option Z := if x =? key then Some value else m x.

Definition represents (t : tree) (m : Z -> option Z) : Prop := ordered t /\ forall k v, binds t k v <-> m k = Some v.

Definition store_map (p : Z) (m : Z -> option Z) : Assertion := EX t, [| represents t m |] && store_tree p t.

Lemma binds_insert key value t x y :
  ordered t -> binds (tree_insert key value t) x y <-> (x = key /\ y = value) \/ (x <> key /\ binds t x y).
Proof.
  induction t as [|a IHa k v b IHb]; cbn; [tauto|].
  intros (ordered_a & ordered_b & below & above). specialize (below x y). specialize (above x y).
  destruct (Z.ltb_spec key k); [|destruct (Z.ltb_spec k key)]; cbn;
    rewrite ?(IHa ordered_a), ?(IHb ordered_b); clear IHa IHb; intuition lia.
Qed.

Lemma ordered_insert key value t : ordered t -> ordered (tree_insert key value t).
Proof.
  induction t as [|a IHa k v b IHb]; cbn; [tauto|].
  intros (ordered_a & ordered_b & below & above).
  destruct (Z.ltb_spec key k); [|destruct (Z.ltb_spec k key)]; cbn; repeat split; auto;
    intros x y [[-> _]|[_ old]]%binds_insert; eauto.
Qed.

Lemma represents_insert key value t m : represents t m -> represents (tree_insert key value t) (map_insert key value m).
Proof.
  intros [is_ordered same]. split; [now apply ordered_insert|].
  intros k v. rewrite binds_insert, same by assumption. unfold map_insert.
  destruct (Z.eqb_spec k key); intuition congruence.
Qed.
