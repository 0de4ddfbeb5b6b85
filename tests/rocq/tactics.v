(** Each tactic on a goal that it must prove, and on one that it must not. *)

From QCP Require Import QCP.

Section Tactics.
  Context (A B C : Assertion) (P : Z -> Assertion).

  Goal forall x, [| 0 < x |] && (A ** B) ** P (x + 0) |-- [| 0 <= x |] && P x ** B ** emp ** A.
  Proof. pre_process. entailer!. Qed.

  Goal A ** B |-- A.
  Proof. Fail solve [entailer!]. Abort.

  Goal A |-- A ** A.
  Proof. Fail solve [entailer!]. Abort.

  Goal A ** (EX x y, [| x < y |] && P x ** P y) |-- EX u, P u ** (EX v, [| v < u |] && P v) ** A.
  Proof. Intros x y. Fail solve [Exists x y; entailer!]. Exists y x. entailer!. Qed.

  Goal C ** (A || B) |-- (B || A) ** C.
  Proof. Split; [Right|Left]; entailer!. Qed.

  Goal forall p, p # Int |-> 1 ** (p + 4) # Int |-> 2 |-- (4 + p) # Int |->_ ** p # Int |-> 1.
  Proof. pre_process. entailer!. Qed.

  Goal forall p, p # Int |->_ |-- EX v, p # Int |-> v.
  Proof. pre_process. Fail solve [EExists; entailer!]. Abort.

  Goal forall p q v, A ** q # Int |-> 2 ** p # Int |-> v |-- [| p <> q /\ v <= INT_MAX |].
  Proof.
    pre_process. prop_apply (store_distinct Int p q). prop_apply (store_range Int p).
    Intros_fact range. cbn in range. entailer!.
  Qed.

  Goal (forall x, 0 < x -> P x ** A |-- B) -> P 0 ** A ** P 1 |-- P 0 ** B.
  Proof. intros rule. sep_apply rule. entailer!. Qed.

  Goal (A |-- B) -> C |-- B.
  Proof. intros rule. Fail sep_apply rule. Abort.

  Goal A |-- ALL x, P x -* A ** P x.
  Proof. enter_wand. entailer!. Qed.

  Goal forall p l, IntArray.full p 3 l |-- IntArray.missing_i p 1 0 3 l ** (p + 1 * sizeof Int) # Int |-> Znth 1 l 0.
  Proof. pre_process. sep_apply (full_open Int 1). entailer!. Qed.
End Tactics.

(** The model is not empty, so a cell does not entail everything. *)
Lemma a_cell_can_be_owned : ~ (4 # Int |-> 7 |-- [| False |]).
Proof.
  intros absurd.
  apply (absurd (fun i => if ((32 <=? i) && (i <? 64))%bool then Memory.Holds (Z.testbit 7 (i - 32)) else Memory.Unowned)).
  split; [easy|]. do 2 (split; [easy|]). cbn.
  split; intros i ?; destruct (Z.leb_spec 32 i), (Z.ltb_spec i 64); now try lia.
Qed.
