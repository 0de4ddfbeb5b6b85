(** Cells and raw bytes. Every one of them is a run of bits, and values are stored lowest bit first. *)

From Coq Require Import FunctionalExtensionality.
From QCP Require Export Types Tactics.
Import Memory.

Module Bits.
  (** Owns the bits from [lo] to before [hi], whose contents meet [ok]. None is at address 0 or past the last one. *)
  Definition run (lo hi : Z) (ok : Z -> bit -> Prop) : Assertion := fun h =>
    lo <= hi /\ (lo < hi -> 8 <= lo /\ hi <= 8 * address_count) /\
    (forall i, lo <= i < hi -> h i <> Unowned /\ ok i (h i)) /\
    (forall i, i < lo \/ hi <= i -> h i = Unowned).

  Definition anything (_ : Z) (_ : bit) : Prop := True.

  Definition spelling (v lo i : Z) (b : bit) : Prop := b = Holds (Z.testbit v (i - lo)).

  (** The first bit of a cell and the one past its last, counted from its address. *)
  Definition first (T : ctype) : Z := match T with BitField offset _ _ => Z.of_N offset mod 8 | _ => 0 end.
  Definition past (T : ctype) : Z := match T with BitField _ width _ => first T + Zpos width | _ => 8 * sizeof T end.

  Lemma extent T : 0 <= first T < 8 /\ first T < past T /\ 8 * sizeof T - 8 < past T <= 8 * sizeof T.
  Proof. destruct T; cbn [first past sizeof]; Z.div_mod_to_equations; lia. Qed.

  Local Transparent derivable emp pure star.

  Lemma bounds lo hi ok : run lo hi ok |-- [| lo <= hi /\ (lo < hi -> 8 <= lo /\ hi <= 8 * address_count) |].
  Proof. now intros h (? & ? & _). Qed.

  Lemma weaken lo hi lo' hi' (ok ok' : Z -> bit -> Prop) :
    lo = lo' -> hi = hi' -> (forall i b, ok i b -> ok' i b) -> run lo hi ok |-- run lo' hi' ok'.
  Proof.
    intros <- <- weaker h (? & ? & inside & ?). do 2 (split; [assumption|]). split; [|assumption].
    intros i []%inside. auto.
  Qed.

  Lemma none lo hi ok : lo = hi -> run lo hi ok = emp.
  Proof.
    intros <-. apply derivable_antisym.
    - intros h (_ & _ & _ & outside). hnf. extensionality i. apply outside. lia.
    - intros h ->. repeat split; lia.
  Qed.

  Lemma apart lo hi ok lo' hi' ok' :
    run lo hi ok ** run lo' hi' ok' |-- [| lo < hi -> lo' < hi' -> hi <= lo' \/ hi' <= lo |].
  Proof.
    intros h (a & b & J & (_ & _ & A & _) & (_ & _ & B & _)) ? ?.
    destruct (Z_le_dec hi lo'), (Z_le_dec hi' lo); auto.
    destruct (A (Z.max lo lo')), (B (Z.max lo lo')), (J (Z.max lo lo')); lia || tauto.
  Qed.

  Lemma split lo mid hi ok : lo <= mid <= hi -> run lo hi ok = run lo mid ok ** run mid hi ok.
  Proof.
    intros ?. apply derivable_antisym.
    - intros h (_ & ? & inside & outside).
      exists (fun i => if Z_lt_dec i mid then h i else Unowned), (fun i => if Z_lt_dec i mid then Unowned else h i).
      split; [intros i; destruct (Z_lt_dec i mid); auto|].
      split; do 2 (split; [lia|]); split; intros i ?; destruct (Z_lt_dec i mid);
        solve [reflexivity | lia | apply inside; lia | apply outside; lia].
    - intros h (a & b & J & (_ & ? & A & A') & (_ & ? & B & B')). do 2 (split; [lia|]). split; intros i ?.
      + destruct (Z_lt_dec i mid); [destruct (A i); [lia|] | destruct (B i); [lia|]];
          destruct (J i) as [[? same]|[? same]]; rewrite <- same; tauto.
      + destruct (J i) as [[_ <-]|[_ <-]]; [apply B'|apply A']; lia.
  Qed.
End Bits.

Definition store (T : ctype) (p v : Z) : Assertion :=
  [| in_range T v |] && Bits.run (8 * p + Bits.first T) (8 * p + Bits.past T) (Bits.spelling v (8 * p + Bits.first T)).

(** A cell that may be uninitialised. *)
Definition undef_store (T : ctype) (p : Z) : Assertion :=
  Bits.run (8 * p + Bits.first T) (8 * p + Bits.past T) Bits.anything.

(** [n] bytes that may be uninitialised. *)
Definition raw_bytes (p n : Z) : Assertion := Bits.run (8 * p) (8 * (p + n)) Bits.anything.

Notation "p # T |-> v" := (store T p v) (at level 20, T at level 10, v at level 10, no associativity) : assertion_scope.
Notation "p # T |->_" := (undef_store T p) (at level 20, T at level 10, no associativity) : assertion_scope.

Lemma sizeof_positive T : 0 < sizeof T.
Proof. pose proof (Bits.extent T). lia. Qed.

Lemma store_undef T p v : p # T |-> v |-- p # T |->_.
Proof. unfold store. Intros. now apply Bits.weaken. Qed.

Lemma store_range T p v : p # T |-> v |-- [| in_range T v |].
Proof. apply andp_left. Qed.

Lemma undef_address T p : p # T |->_ |-- [| 0 < p /\ p + sizeof T <= address_count |].
Proof. eapply pure_elim; [apply Bits.bounds|]. intros ?. apply pure_intro. pose proof (Bits.extent T). lia. Qed.

Lemma store_address T p v : p # T |-> v |-- [| 0 < p /\ p + sizeof T <= address_count |].
Proof. eapply derivable_trans; [apply store_undef|apply undef_address]. Qed.

Lemma undef_distinct T p q : p # T |->_ ** q # T |->_ |-- [| p <> q |].
Proof. eapply pure_elim; [apply Bits.apart|]. intros ?. apply pure_intro. pose proof (Bits.extent T). lia. Qed.

Lemma store_distinct T p q v w : p # T |-> v ** q # T |-> w |-- [| p <> q |].
Proof. eapply derivable_trans; [apply star_mono; apply store_undef|apply undef_distinct]. Qed.

#[global] Hint Extern 0 (_ # _ |-> _ |-- _ # _ |->_) =>
  eapply derivable_trans; [apply store_undef|Rearrange.alike] : atoms.

#[global] Opaque Bits.run store undef_store raw_bytes.
