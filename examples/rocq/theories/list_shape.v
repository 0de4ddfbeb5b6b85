From QCP Require Import QCP Layout.

(** A list of [n] nodes, whatever they hold. *)
Definition nodes (n : nat) : Z -> Assertion :=
  Nat.iter n
    (fun rest x => EX y a, &(x # "list" -> "data") # Int |-> a ** &(x # "list" -> "next") # Ptr |-> y ** rest y)
    (fun x => [| x = 0 |] && emp).

Definition listrep (x : Z) : Assertion := EX n, nodes n x.

Lemma listrep_nonzero x :
  x <> 0 ->
  listrep x |-- EX y a, &(x # "list" -> "data") # Int |-> a ** &(x # "list" -> "next") # Ptr |-> y ** listrep y.
Proof.
  intros nonzero. unfold listrep. Intros n. destruct n as [|n]; cbn.
  - entailer!.
  - Intros y a. Exists y a n. entailer!.
Qed.

Lemma listrep_zero : listrep 0 |-- emp.
Proof.
  unfold listrep. Intros n. destruct n as [|n]; cbn.
  - entailer!.
  - Intros y a. prop_apply (store_address Int). unfold field_addr. entailer!.
Qed.

Lemma listrep_cons x y a :
  &(x # "list" -> "data") # Int |-> a ** &(x # "list" -> "next") # Ptr |-> y ** listrep y |-- listrep x.
Proof. unfold listrep. Intros n. Exists (S n). cbn. Exists y a. entailer!. Qed.
