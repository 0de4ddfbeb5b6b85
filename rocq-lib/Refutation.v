(** Checks the solver's proofs by computation.

    A proof names some premises, and derives sets of literals that cannot all hold until it reaches the empty
    set. A literal is a subformula of the premises with a sign. [src/smt/proof.rs] is the same checker. *)

From Coq Require Import Bool Classical_Prop.
From QCP Require Import Pure.

Module R.
  (** * Formulas, and what they mean *)

  Inductive expr := Num (value : Z) | Unknown (at_ : positive) | Add (a b : expr) | Sub (a b : expr)
    | Mul (a b : expr) | Neg (a : expr).

  Inductive form := Atom (at_ : positive) | Top | Bottom | Le (a b : expr) | Lt (a b : expr) | Eq (a b : expr)
    | Not (f : form) | And (f g : form) | Or (f g : form) | Implies (f g : form) | Iff (f g : form).

  (** Position 1 is the root, and the lowest bit of any other position chooses the branch. *)
  Inductive table (A : Type) := Empty | Leaf (value : A) | Node (value : A) (even odd : table A).
  Arguments Empty {A}.
  Arguments Leaf {A}.
  Arguments Node {A}.

  Fixpoint lookup {A} (default : A) (values : table A) (at_ : positive) : A :=
    match values, at_ with
    | Empty, _ => default
    | Leaf value, _ | Node value _ _, xH => value
    | Node _ even _, xO rest => lookup default even rest
    | Node _ _ odd, xI rest => lookup default odd rest
    end.

  (** * Polynomials *)

  Definition poly : Type := list (list positive * Z).

  Fixpoint insert_factor (x : positive) (factors : list positive) : list positive :=
    match factors with
    | y :: rest => if (y <? x)%positive then y :: insert_factor x rest else x :: factors
    | nil => x :: nil
    end.

  Fixpoint add_term (factors : list positive) (times : Z) (p : poly) : poly :=
    match p with
    | (other, more) :: rest =>
        if list_eq_dec Pos.eq_dec factors other
        then if times + more =? 0 then rest else (other, times + more) :: rest
        else (other, more) :: add_term factors times rest
    | nil => if times =? 0 then nil else (factors, times) :: nil
    end.

  (** [times * factors * p + q] *)
  Definition add_scaled (factors : list positive) (times : Z) (p q : poly) : poly :=
    fold_right (fun '(other, more) => add_term (fold_right insert_factor other factors) (times * more)) q p.

  Fixpoint normalise (e : expr) : poly :=
    match e with
    | Num value => add_term nil value nil
    | Unknown x => (x :: nil, 1) :: nil
    | Add a b => add_scaled nil 1 (normalise b) (normalise a)
    | Sub a b => add_scaled nil (-1) (normalise b) (normalise a)
    | Neg a => add_scaled nil (-1) (normalise a) nil
    | Mul a b => let p := normalise b in fold_right (fun '(factors, times) => add_scaled factors times p) nil (normalise a)
    end.

  Fixpoint split_constant (p : poly) : poly * Z :=
    match p with
    | nil => (nil, 0)
    | (factors, times) :: rest =>
        let (q, constant) := split_constant rest in
        match factors with nil => (q, constant + times) | _ => ((factors, times) :: q, constant) end
    end.

  Definition content (p : poly) : Z := fold_right (fun term => Z.gcd (snd term)) 0 p.

  Definition tighten (p : poly) : poly :=
    let (q, constant) := split_constant p in
    let divisor := content q in
    if 1 <? divisor then (nil, constant / divisor) :: map (fun '(factors, times) => (factors, times / divisor)) q else p.

  (** * Steps *)

  Definition literal : Type := form * bool.

  Fixpoint signed (f : form) (sign : bool) : literal :=
    match f with Not g => signed g (negb sign) | _ => (f, sign) end.

  Definition opposite '((f, sign) : literal) : literal := (f, negb sign).

  Definition expr_eq_dec (a b : expr) : {a = b} + {a <> b}.
  Proof. decide equality; auto using Z.eq_dec, Pos.eq_dec. Defined.

  Definition literal_eq_dec (a b : literal) : {a = b} + {a <> b}.
  Proof. decide equality; [apply bool_dec |]. decide equality; auto using expr_eq_dec, Pos.eq_dec. Defined.

  Definition is_among (assumed : list literal) (l : literal) : bool :=
    if in_dec literal_eq_dec l assumed then true else false.

  (** Whether the values assumed for its operands give a connective the value [sign]. *)
  Fixpoint by_parts (assumed : list literal) (f : form) (sign : bool) : bool :=
    let has g sign := if is_among assumed (g, sign) then true else by_parts assumed g sign in
    match f, sign with
    | Top, true | Bottom, false => true
    | Not g, _ => has g (negb sign)
    | And g h, true | Or g h, false => has g sign && has h sign
    | And g h, false | Or g h, true => has g sign || has h sign
    | Implies g h, true => has g false || has h true
    | Implies g h, false => has g true && has h false
    | Iff g h, _ => has g true && has h sign || has g false && has h (negb sign)
    | _, _ => false
    end.

  (** What a literal makes non-negative. An equation is read from right to left unless [forward]. *)
  Definition slack (l : literal) (forward : bool) : expr :=
    match l with
    | (Le a b, true) => Sub b a
    | (Lt a b, true) => Sub (Sub b a) (Num 1)
    | (Le a b, false) => Sub (Sub a b) (Num 1)
    | (Lt a b, false) => Sub a b
    | (Eq a b, true) => if forward then Sub b a else Sub a b
    | (Eq a b, false) => match normalise (Sub a b) with nil => Num (-1) | _ => Num 0 end
    | _ => Num 0
    end.

  Definition total (parts : list (literal * Z)) : poly :=
    fold_right (fun '(l, times) => add_scaled nil (Z.abs times) (tighten (normalise (slack l (0 <=? times))))) nil parts.

  Definition is_negative (p : poly) : bool :=
    match p with (nil, constant) :: nil => constant <? 0 | _ => false end.

  Fixpoint propagates (assumed : list literal) (hints : list (option (list literal))) : bool :=
    match hints with
    | Some impossible :: rest =>
        match filter (fun l => negb (is_among assumed l)) impossible with
        | nil => true
        | l :: others => forallb (is_among (l :: nil)) others && propagates (opposite l :: assumed) rest
        end
    | _ => false
    end.

  (** A literal is given as the position of its formula, counted from 1, with its sign. A hint is the position of
      an earlier step, counted from 0 after the premises. *)
  Inductive step := Connective (literals : list Z) | Linear (literals multiples : list Z)
    | Resolution (literals hints : list Z).

  Fixpoint subformulas (f : form) (rest : list form) : list form :=
    match f with
    | Not g => subformulas g rest
    | And g h | Or g h | Implies g h | Iff g h => f :: subformulas g (subformulas h rest)
    | _ => f :: rest
    end.

  Definition literals_of (formulas : list form) (s : step) : list literal :=
    let codes := match s with Connective codes | Linear codes _ | Resolution codes _ => codes end in
    map (fun code => (nth (Z.to_nat (Z.abs code - 1)) formulas Top, 0 <? code)) codes.

  Definition follows (known : list (list literal)) (assumed : list literal) (s : step) : bool :=
    match s with
    | Connective _ => existsb (fun '(f, sign) => by_parts assumed f (negb sign)) assumed
    | Linear _ multiples => is_negative (total (combine assumed multiples))
    | Resolution _ hints => propagates assumed (map (fun hint => nth_error known (Z.to_nat hint)) hints)
    end.

  Fixpoint run (formulas : list form) (known : list (list literal)) (steps : list step) : bool :=
    match steps with
    | nil => false
    | s :: rest =>
        let assumed := literals_of formulas s in
        follows known assumed s && match assumed with nil => true | _ => run formulas (known ++ assumed :: nil) rest end
    end.

  (** [splits] are the comparisons that the steps mention and the premises do not. *)
  Definition check (premises splits : list form) (steps : list step) : bool :=
    run (fold_right subformulas splits premises) (map (fun f => signed f false :: nil) premises) steps.

  (** * Soundness *)

  Section Meaning.
    Variables (integers : table Z) (propositions : table Prop).

    Fixpoint value (e : expr) : Z :=
      match e with
      | Num value => value
      | Unknown x => lookup 0 integers x
      | Add a b => value a + value b
      | Sub a b => value a - value b
      | Mul a b => value a * value b
      | Neg a => - value a
      end.

    Fixpoint meaning (f : form) : Prop :=
      match f with
      | Atom x => lookup True propositions x
      | Top => True
      | Bottom => False
      | Le a b => value a <= value b
      | Lt a b => value a < value b
      | Eq a b => value a = value b
      | Not g => ~ meaning g
      | And g h => meaning g /\ meaning h
      | Or g h => meaning g \/ meaning h
      | Implies g h => meaning g -> meaning h
      | Iff g h => meaning g <-> meaning h
      end.

    Fixpoint contradictory (premises : list form) : Prop :=
      match premises with nil => False | f :: rest => meaning f -> contradictory rest end.

    Let product := fold_right (fun x => Z.mul (lookup 0 integers x)) 1.
    Let worth : poly -> Z := fold_right (fun term => Z.add (snd term * product (fst term))) 0.
    Let holds (l : literal) := if snd l then meaning (fst l) else ~ meaning (fst l).
    Let impossible (literals : list literal) := ~ Forall holds literals.

    Lemma product_insert factors other : product (fold_right insert_factor other factors) = product factors * product other.
    Proof.
      assert (one : forall x rest, product (insert_factor x rest) = lookup 0 integers x * product rest).
      { induction rest as [| y rest IH]; cbn; [| destruct (y <? x)%positive; cbn; rewrite ?IH]; ring. }
      induction factors as [| x factors IH]; cbn [fold_right]; [| rewrite one, IH]; cbn - [Z.mul]; ring.
    Qed.

    Lemma worth_add_term factors times p : worth (add_term factors times p) = times * product factors + worth p.
    Proof.
      induction p as [| [other more] p IH]; cbn.
      - destruct (Z.eqb_spec times 0) as [-> |]; reflexivity.
      - destruct (list_eq_dec _ _ _) as [-> |]; [| cbn; rewrite IH; ring].
        destruct (Z.eqb_spec (times + more) 0); cbn; [replace times with (- more) by lia |]; ring.
    Qed.

    Lemma worth_add_scaled factors times p q :
      worth (add_scaled factors times p q) = times * product factors * worth p + worth q.
    Proof.
      unfold add_scaled. induction p as [| [other more] p IH]; cbn; [| rewrite worth_add_term, product_insert, IH]; ring.
    Qed.

    Lemma worth_normalise e : worth (normalise e) = value e.
    Proof.
      induction e as [| | | | a IHa b IHb |]; cbn [normalise value]; rewrite ?worth_add_scaled, ?worth_add_term;
        try (cbn - [Z.mul Z.add]; lia).
      rewrite <- IHa, <- IHb. clear. induction (normalise a) as [| [factors times] p IH]; [reflexivity |].
      cbn [fold_right]. rewrite worth_add_scaled, IH. cbn. ring.
    Qed.

    Lemma worth_split p : worth p = worth (fst (split_constant p)) + snd (split_constant p).
    Proof.
      induction p as [| [factors times] p IH]; [reflexivity |]. cbn. rewrite IH.
      destruct (split_constant p), factors; cbn; ring.
    Qed.

    Lemma worth_divided divisor p : divisor <> 0 -> (divisor | content p) ->
      worth p = divisor * worth (map (fun '(factors, times) => (factors, times / divisor)) p).
    Proof.
      intros nonzero. induction p as [| [factors times] p IH]; cbn; [intros; ring |].
      intros [[whole ->] rest]%Z.gcd_divide_iff. rewrite (IH rest), Z.div_mul by assumption. ring.
    Qed.

    Lemma tighten_sound p : 0 <= worth p -> 0 <= worth (tighten p).
    Proof.
      unfold tighten. pose proof (worth_split p) as parts. destruct (split_constant p) as [q constant].
      destruct (Z.ltb_spec 1 (content q)); [| auto]. cbn in *.
      rewrite parts, (worth_divided (content q) q), Z.mul_1_r by (reflexivity || lia). intros.
      rewrite <- Z.div_add by lia. apply Z.div_pos; lia.
    Qed.

    Lemma slack_sound l forward : holds l -> 0 <= value (slack l forward).
    Proof.
      destruct l as [[] []]; cbn - [normalise]; try lia; [destruct forward; cbn; lia |].
      pose proof (worth_normalise (Sub a b)) as same. destruct (normalise (Sub a b)); cbn in *; lia.
    Qed.

    Lemma total_sound assumed : Forall holds assumed -> forall multiples, 0 <= worth (total (combine assumed multiples)).
    Proof.
      induction 1 as [| l assumed first _ IH]; intros [| times multiples]; try reflexivity.
      cbn [combine total fold_right]. rewrite worth_add_scaled. apply Z.add_nonneg_nonneg; [| apply IH].
      apply Z.mul_nonneg_nonneg; [cbn; lia |]. apply tighten_sound. rewrite worth_normalise. apply slack_sound, first.
    Qed.

    Lemma is_among_sound assumed l : Forall holds assumed -> is_among assumed l = true -> holds l.
    Proof. unfold is_among. rewrite Forall_forall. destruct (in_dec _ _ _); [auto | discriminate]. Qed.

    Lemma by_parts_sound assumed : Forall holds assumed -> forall f sign, by_parts assumed f sign = true -> holds (f, sign).
    Proof.
      intros all.
      assert (has : forall g, (forall sign, by_parts assumed g sign = true -> holds (g, sign)) ->
        forall sign, (if is_among assumed (g, sign) then true else by_parts assumed g sign) = true -> holds (g, sign)).
      { intros g IH sign. destruct (is_among assumed (g, sign)) eqn:found; eauto using is_among_sound. }
      induction f; intros []; cbn [by_parts negb]; try discriminate; rewrite ?orb_true_iff, ?andb_true_iff;
        repeat match goal with IH : forall sign, by_parts _ ?g sign = true -> _ |- _ =>
          pose proof (has g IH true); pose proof (has g IH false); clear IH
        end; clear has; cbn in *; tauto.
    Qed.

    Lemma propagates_sound hints : Forall (fun hint => forall literals, hint = Some literals -> impossible literals) hints ->
      forall assumed, propagates assumed hints = true -> impossible assumed.
    Proof.
      induction 1 as [| [literals |] hints first _ IH]; cbn; try discriminate. intros assumed checked all.
      apply (first _ eq_refl), Forall_forall. intros l member.
      destruct (is_among assumed l) eqn:found; [eauto using is_among_sound |].
      assert (open : In l (filter (fun l => negb (is_among assumed l)) literals)) by (apply filter_In; rewrite found; auto).
      destruct (filter _ _) as [| unit others]; [destruct open |]. apply andb_true_iff in checked as [same rest].
      assert (holds unit).
      { apply NNPP. intros fails. apply (IH _ rest). constructor; [| assumption]. destruct unit as [f []]; cbn in *; tauto. }
      destruct open as [<- | open]; [assumption |]. rewrite forallb_forall in same. eauto using is_among_sound.
    Qed.

    Lemma follows_sound known assumed s : Forall impossible known -> follows known assumed s = true -> impossible assumed.
    Proof.
      intros earlier. destruct s as [| ? multiples | ? hints]; cbn [follows].
      - intros ([f sign] & member & parts)%existsb_exists all. apply (by_parts_sound _ all) in parts.
        apply (proj1 (Forall_forall _ _) all) in member. destruct sign; cbn in *; tauto.
      - intros negative all. pose proof (total_sound _ all multiples) as sum.
        destruct (total _) as [| [[|] constant] [|]]; try discriminate. cbn in *. lia.
      - apply propagates_sound, Forall_map, Forall_forall. intros hint _ ? found%nth_error_In.
        rewrite Forall_forall in earlier. auto.
    Qed.

    Lemma run_sound formulas steps : forall known, Forall impossible known -> run formulas known steps <> true.
    Proof.
      induction steps as [| s steps IH]; cbn; [discriminate |]. intros known earlier [first rest]%andb_true_iff.
      apply (follows_sound _ _ _ earlier) in first. destruct (literals_of formulas s); [apply first; constructor |].
      revert rest. apply IH, Forall_app. auto.
    Qed.

    Lemma signed_sound f : forall sign, holds (signed f sign) -> holds (f, sign).
    Proof. induction f; auto. intros [] inner%IHf; cbn in *; tauto. Qed.

    Theorem refute premises splits steps : check premises splits steps = true -> contradictory premises.
    Proof.
      intros checked. enough (absurd : ~ Forall meaning premises).
      { clear checked. induction premises; cbn; auto 6. }
      intros all. revert checked. apply run_sound, Forall_map. revert all. apply Forall_impl.
      intros f true_ denied%Forall_inv%signed_sound. auto.
    Qed.
  End Meaning.

  (** The kernel runs the check once, at [Qed]. *)
  Ltac computed := vm_cast_no_check (@eq_refl bool true).

  (** * Premises *)

  Definition by_contradiction := NNPP.

  Lemma witness {A} (P : A -> Prop) (any : A) : exists w, (exists x, P x) -> P w.
  Proof. destruct (classic (exists x, P x)) as [[w ?] |]; [exists w | exists any]; tauto. Qed.

  Lemma counter_witness {A} (P : A -> Prop) (any : A) : exists w, P w -> forall x, P x.
  Proof. destruct (witness (fun x => ~ P x) any) as [w found]. exists w. intros ? x. apply NNPP. intro. apply found; eauto. Qed.

  Lemma same_application {A B} {f g : A -> B} {x y : A} : f = g -> x = y -> f x = g y.
  Proof. congruence. Qed.

  Lemma transport {P Q : Prop} : P = Q -> P -> Q.
  Proof. congruence. Qed.

  (** Finds the disjunct whose constructor has taken the place of the value. *)
  Ltac constructed := intros; repeat first [left; solve [repeat eexists] | right]; solve [repeat eexists].
End R.

#[global] Strategy expand [R.contradictory R.meaning R.value R.lookup].
