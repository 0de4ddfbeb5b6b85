From QCP Require Import QCP.
Require Import sll_free_goal.
Require Import list_shape.

Lemma proof_of_list_shape_strategy1_1 : list_shape_strategy1_1.
Proof.
  pre_process.
  sep_apply listrep_nonzero.
  Intros y a. Exists a y.
  entailer!.
Qed.

Lemma proof_of_list_shape_strategy2 : list_shape_strategy2.
Proof.
  pre_process. subst p.
  sep_apply listrep_zero.
  entailer!.
Qed.

Lemma proof_of_sll_push_return_node : sll_push_return_node.
Proof.
  pre_process.
  sep_apply listrep_cons.
  entailer!.
Qed.
