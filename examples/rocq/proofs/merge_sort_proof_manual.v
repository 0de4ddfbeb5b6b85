From QCP Require Import QCP.
Require Import merge_sort_goal.
Require Import sorting.

Lemma sll_null l : sll 0 l |-- [| l = nil |] && emp.
Proof.
  rewrite sll_unfold. Split.
  - entailer!.
  - Intros v y t. entailer!.
Qed.

Lemma sll_not_null x l : x <> 0 -> sll x l |-- [| l <> nil |].
Proof.
  intros not_null. rewrite sll_unfold. Split.
  - entailer!.
  - Intros v y t. entailer!.
Qed.

Lemma sll_cons x v y t :
  x <> 0 -> &(x # "list" -> "data") # Int |-> v ** &(x # "list" -> "next") # Ptr |-> y ** sll y t |-- sll x (v :: t).
Proof. intros not_null. rewrite (sll_unfold x). Right. Exists v y t. entailer!. Qed.

Lemma proof_of_takes_left_holds : takes_left_holds.
Proof. intros x xs y ys done X [smaller safe]. now apply merge_left. Qed.

Lemma proof_of_takes_right_holds : takes_right_holds.
Proof. intros x xs y ys done X [smaller safe]. now apply merge_right. Qed.

Lemma proof_of_split_implies_return_pair : split_implies_return_pair.
Proof. pre_process. sep_apply sll_null. Intros_fact ->. entailer!. Qed.

Lemma proof_of_split_implies_bind_dealt_rest : split_implies_bind_dealt_rest.
Proof. pre_process. subst l. entailer!. Qed.

Lemma proof_of_split_return_rest : split_return_rest.
Proof.
  pre_process. Exists (v :: rest) kept.
  sep_apply (sll_cons x). entailer!.
  now apply safeExec_return in H_safeExec_kept.
Qed.

Lemma proof_of_merge_implies_chain_sll : merge_implies_chain_sll.
Proof.
  pre_process. revert merged_addr.
  induction done as [|v done IH]; intros from; rewrite chain_unfold; Split.
  - Intros. subst. Exists p. entailer!.
  - Intros x w t. discriminate.
  - Intros. discriminate.
  - Intros x w t. use_equations. sep_apply IH. Intros next. sep_apply (sll_cons x). Exists x. entailer!.
Qed.

Lemma proof_of_merge_implies_return : merge_implies_return.
Proof.
  pre_process. entailer!. apply merge_ends; [|assumption].
  destruct xs; [now left|right; now apply H_if_xs].
Qed.

Lemma proof_of_merge_sort_implies_bind_deal_sort_halves : merge_sort_implies_bind_deal_sort_halves.
Proof. pre_process. rewrite <- mergesort_unfold. entailer!. Qed.

Lemma proof_of_merge_sort_return_x_if_y : merge_sort_return_x_if_y.
Proof.
  pre_process. subst retval. sep_apply sll_null. Intros_fact ->. Exists kept. entailer!.
  now apply safeExec_return in H_safeExec_kept.
Qed.

Lemma proof_of_merge_sort_implies_bind_mergesort_sort_second : merge_sort_implies_bind_mergesort_sort_second.
Proof. pre_process. prop_apply sll_not_null. destruct rest; entailer!. Qed.

Lemma proof_of_merge_sort_implies_bind_mergesort_merge_with : merge_sort_implies_bind_mergesort_merge_with.
Proof. pre_process. entailer!. Qed.

Lemma proof_of_merge_sort_implies_merging : merge_sort_implies_merging.
Proof. pre_process. entailer!. Qed.

(** The program is known to sort, so that is the postcondition to refine it under. *)
Lemma proof_of_merge_sort_sorts_follows : merge_sort_sorts_follows.
Proof.
  pre_process. Exists l (fun sorted (_ : unit) => ascending sorted /\ Permutation l sorted). entailer!.
  - apply (safeExec_of_Hoare _ _ _ tt I), mergesort_sorts.
  - enter_wand. intro_witness sorted. Intros_fact (_ & _ & is_ascending & same)%safeExec_result.
    Exists sorted. entailer!.
Qed.

Lemma proof_of_safe_exec_strategy1 : safe_exec_strategy1.
Proof.
  pre_process.
Admitted.

Lemma proof_of_safe_exec_strategy2 : safe_exec_strategy2.
Proof.
  pre_process.
Admitted.
