(** Merge sort as a monadic program, and why it sorts. Nothing here is about C. *)

From Coq Require Import Sorted.
From QCP Require Import QCP.

Definition dealt_rest (v : Z) (halves : list Z * list Z) : MONAD (list Z * list Z) :=
  return (v :: snd halves, fst halves).

(** Deals the elements into two lists in turn. *)
Fixpoint deal (l : list Z) : MONAD (list Z * list Z) :=
  match l with
  | nil => return (nil, nil)
  | v :: t => bind (deal t) (dealt_rest v)
  end.

(** Of two equal elements, either may go first. *)
Definition merge_step (state : list Z * list Z * list Z) : MONAD (CntOrBrk (list Z * list Z * list Z) (list Z)) :=
  match state with
  | (nil, ys, done) => return (by_break (done ++ ys))
  | (xs, nil, done) => return (by_break (done ++ xs))
  | (x :: xs, y :: ys, done) =>
      choice (test' (x <= y) ;; return (by_continue (xs, y :: ys, done ++ x :: nil)))
             (test' (y <= x) ;; return (by_continue (x :: xs, ys, done ++ y :: nil)))
  end.

Definition merging (xs ys done : list Z) : MONAD (list Z) := repeat_break merge_step (xs, ys, done).

Definition merge_with (first second : list Z) := merging first second nil.

Definition sort_step (sort : list Z -> MONAD (list Z)) (l : list Z) : MONAD (list Z) :=
  halves <- deal l ;;
  match snd halves with
  | nil => return (fst halves)
  | _ :: _ => first <- sort (fst halves) ;; bind (sort (snd halves)) (merge_with first)
  end.

Definition mergesort := Lfix sort_step.

(** The parts of [mergesort] that are left after each call, under names that annotations can use. *)
Definition sort_second (second first : list Z) := bind (mergesort second) (merge_with first).

Definition sort_halves (halves : list Z * list Z) : MONAD (list Z) :=
  match snd halves with
  | nil => return (fst halves)
  | _ :: _ => bind (mergesort (fst halves)) (sort_second (snd halves))
  end.

Lemma mergesort_unfold l : mergesort l = bind (deal l) sort_halves.
Proof. apply (Lfix_unfold sort_step). unfold sort_step. prove_monotone. Qed.

Section Steps.
  Context (P : unit -> Prop) (X : list Z -> unit -> Prop).

  Lemma merge_left x xs y ys done :
    x <= y -> safeExec P (merging (x :: xs) (y :: ys) done) X -> safeExec P (merging xs (y :: ys) (done ++ x :: nil)) X.
  Proof.
    unfold merging at 1. rewrite repeat_break_unfold. cbn [merge_step]. rewrite bind_choice, !bind_assoc.
    intros smaller safe%safeExec_choice_l%safeExec_test'; [|assumption]. now rewrite bind_ret_l in safe.
  Qed.

  Lemma merge_right x xs y ys done :
    y <= x -> safeExec P (merging (x :: xs) (y :: ys) done) X -> safeExec P (merging (x :: xs) ys (done ++ y :: nil)) X.
  Proof.
    unfold merging at 1. rewrite repeat_break_unfold. cbn [merge_step]. rewrite bind_choice, !bind_assoc.
    intros smaller safe%safeExec_choice_r%safeExec_test'; [|assumption]. now rewrite bind_ret_l in safe.
  Qed.

  Lemma merge_ends xs ys done :
    xs = nil \/ ys = nil -> safeExec P (merging xs ys done) X -> safeExec P (return (done ++ xs ++ ys)) X.
  Proof.
    unfold merging. rewrite repeat_break_unfold.
    intros [->| ->]; [|destruct xs]; cbn [merge_step]; now rewrite bind_ret_l, ?app_nil_r.
  Qed.
End Steps.

Definition ascending : list Z -> Prop := StronglySorted Z.le.

Lemma ascending_app l m :
  ascending l -> ascending m -> (forall x y, In x l -> In y m -> x <= y) -> ascending (l ++ m).
Proof.
  induction 1 as [|v l _ IH least]; intros sorted below; [assumption|]. constructor.
  - apply IH; auto with datatypes.
  - apply Forall_app. split; [assumption|]. apply Forall_forall. auto with datatypes.
Qed.

Lemma deal_splits l :
  Hoare ATrue (deal l) (fun halves _ => Permutation l (fst halves ++ snd halves) /\
                                        (length (snd halves) <= length (fst halves) <= S (length (snd halves)))%nat).
Proof.
  induction l as [|v t IH]; [apply Hoare_ret; cbn; auto|].
  eapply Hoare_bind; [apply IH|]. intros [a b]. apply Hoare_ret. cbn. intros _ [same lengths]. split; [|lia].
  now rewrite same, Permutation_app_comm.
Qed.

(** What holds before each step of a merge whose result must be a permutation of [all]. *)
Definition merge_invariant (all : list Z) '((xs, ys, done) : list Z * list Z * list Z) (_ : unit) : Prop :=
  Permutation all (done ++ xs ++ ys) /\ ascending xs /\ ascending ys /\ ascending done /\
  forall a b, In a done -> In b xs \/ In b ys -> a <= b.

Lemma invariant_swap all xs ys done s : merge_invariant all (xs, ys, done) s -> merge_invariant all (ys, xs, done) s.
Proof. cbn. rewrite (Permutation_app_comm ys). firstorder auto. Qed.

Lemma invariant_step all x xs y ys done s :
  x <= y -> merge_invariant all (x :: xs, y :: ys, done) s -> merge_invariant all (xs, y :: ys, done ++ x :: nil) s.
Proof.
  intros smaller (same & [sorted_xs after_x]%StronglySorted_inv & sorted_ys & sorted_done & below).
  destruct (StronglySorted_inv sorted_ys) as [_ after_y]. rewrite Forall_forall in after_x, after_y.
  repeat split; trivial.
  - now rewrite <- app_assoc.
  - apply ascending_app; [assumption|repeat constructor|]. intros a b ? [<-|[]]. auto with datatypes.
  - intros a b [old|[<-|[]]]%in_app_or later.
    + apply below; cbn in *; tauto.
    + destruct later as [?%after_x|[<-|?%after_y]]; lia.
Qed.

Lemma invariant_end all ys done s :
  merge_invariant all (nil, ys, done) s -> ascending (done ++ ys) /\ Permutation all (done ++ ys).
Proof. intros (same & _ & ? & ? & below). split; [apply ascending_app; auto|assumption]. Qed.

Lemma merging_sorts all xs ys :
  Hoare (merge_invariant all (xs, ys, nil)) (merging xs ys nil) (fun l _ => ascending l /\ Permutation all l).
Proof.
  apply Hoare_repeat_break. clear. intros [[[|x xs] ys] done]; [apply Hoare_ret, invariant_end|].
  destruct ys as [|y ys]; [apply Hoare_ret; intros s ?; now apply (invariant_end _ _ _ s), invariant_swap|].
  apply Hoare_choice; apply Hoare_test'; intros smaller; apply Hoare_ret; intros s ?.
  - now apply invariant_step.
  - now apply invariant_swap, invariant_step, invariant_swap.
Qed.

Theorem mergesort_sorts l : Hoare ATrue (mergesort l) (fun sorted _ => ascending sorted /\ Permutation l sorted).
Proof.
  revert l. apply (Hoare_Lfix sort_step (fun _ => ATrue)). intros sort sorts l s result t _ ([a b] & s1 & dealt & rest).
  apply deal_splits in dealt as [same lengths]; [|exact I]. cbn in *. destruct b as [|v b].
  - destruct rest as [-> _]. rewrite app_nil_r in same. split; [|assumption].
    destruct a as [|? [|]]; [repeat constructor..|cbn in lengths; lia].
  - destruct rest as (first & s2 & [? same_a]%sorts & second & s3 & [? same_b]%sorts & merged); [|exact I..].
    revert merged. apply merging_sorts. repeat split; try easy; [|constructor]. now rewrite same, same_a, same_b.
Qed.
