From QCP Require Import QCP.
Require Import bst_goal.
Require Import search_tree.

Lemma proof_of_insert_on_map_follows : insert_on_map_follows.
Proof.
  pre_process. unfold store_map.
  Intros t. Exists t. entailer!.
  enter_wand. Exists (tree_insert key value t). entailer!.
  now apply represents_insert.
Qed.
