(** Facts about conditions and integers.

    The solver reads its lemmas from this file: it uses each one that follows a [use] comment, and takes the
    statement from here. [docs/solver.md] explains the comments. *)

From Coq Require Import Znumtheory Zquot.
From QCP Require Import Pure.

(** * Conditions *)

(* use by name *)
Lemma trichotomy (a b : Z) : a = b \/ a < b \/ b < a.
Proof. lia. Qed.

(* use by name *)
Lemma eq_iff (P Q : Prop) : P = Q -> (P <-> Q).
Proof. intros ->. reflexivity. Qed.

(* use always: ite c a b *)
Lemma ite_cases {A} (c : Prop) {d : Decision c} (a b : A) : (c -> ite c a b = a) /\ (~ c -> ite c a b = b).
Proof. split; [apply ite_true | apply ite_false]. Qed.

(* use by name *)
Lemma ite_between (c : Prop) {d : Decision c} (a b : Z) :
  (a <= b -> a <= ite c a b <= b) /\ (b <= a -> b <= ite c a b <= a).
Proof. unfold ite. destruct d; lia. Qed.

(* use always: Z.abs a *)
Lemma abs_cases (a : Z) : a <= Z.abs a /\ - a <= Z.abs a /\ (Z.abs a <= a \/ Z.abs a <= - a).
Proof. lia. Qed.

(* use always: Z.max a b *)
Lemma max_cases (a b : Z) : a <= Z.max a b /\ b <= Z.max a b /\ (Z.max a b <= a \/ Z.max a b <= b).
Proof. lia. Qed.

(* use always: Z.min a b *)
Lemma min_cases (a b : Z) : Z.min a b <= a /\ Z.min a b <= b /\ (a <= Z.min a b \/ b <= Z.min a b).
Proof. lia. Qed.

(** * Products *)

(* use by name *)
Lemma mul_nonneg (a b : Z) : 0 <= a -> 0 <= b -> 0 <= a * b.
Proof. nia. Qed.

(* use by name *)
Lemma mul_zero (a b : Z) : a = 0 -> a * b = 0.
Proof. nia. Qed.

(* use by name *)
Lemma mul_signs (a b : Z) :
  (0 <= a /\ 0 <= b \/ a <= 0 /\ b <= 0 -> 0 <= a * b) /\ (0 <= a /\ b <= 0 \/ a <= 0 /\ 0 <= b -> a * b <= 0).
Proof. nia. Qed.

(** * Division *)

(* use always: a / b | a mod b *)
Lemma div_mod_spec (a b : Z) :
  (0 < b -> a = b * (a / b) + a mod b /\ 0 <= a mod b < b) /\
  (b < 0 -> a = b * (a / b) + a mod b /\ b < a mod b <= 0).
Proof.
  pose proof (Z.div_mod a b). pose proof (Z.mod_pos_bound a b). pose proof (Z.mod_neg_bound a b). lia.
Qed.

(* use always: Z.quot a b | Z.rem a b *)
Lemma quot_rem_spec (a b : Z) :
  a = b * Z.quot a b + Z.rem a b /\
  (0 <= a -> 0 <= Z.rem a b) /\ (a <= 0 -> Z.rem a b <= 0) /\
  (0 < b -> - b < Z.rem a b < b) /\ (b < 0 -> b < Z.rem a b < - b).
Proof.
  pose proof (Z.quot_rem' a b). pose proof (Zrem_lt_pos a b). pose proof (Zrem_lt_neg a b).
  destruct (Z.eq_dec b 0) as [-> |]; [rewrite Zrem_0_r in * |]; lia.
Qed.

(* use 1: Z.quot a b *)
Lemma quot_bounds (a b : Z) :
  (0 <= a -> 0 < b -> 0 <= Z.quot a b <= a) /\ (a <= 0 -> 0 < b -> a <= Z.quot a b <= 0) /\
  (0 <= a -> b < 0 -> - a <= Z.quot a b <= 0) /\ (a <= 0 -> b < 0 -> 0 <= Z.quot a b <= - a).
Proof.
  destruct (quot_rem_spec a b) as (? & ? & ? & ? & ?). set (q := Z.quot a b) in *. set (r := Z.rem a b) in *.
  clearbody q r. split; [| split; [| split]]; intros.
  - assert (0 <= q) by nia. nia.
  - assert (q <= 0) by nia. nia.
  - assert (q <= 0) by nia. nia.
  - assert (0 <= q) by nia. nia.
Qed.

(* use 1: a / b *)
Lemma div_bounds (a b : Z) : (0 <= a -> 0 < b -> 0 <= a / b <= a) /\ (a < 0 -> 0 < b -> a <= a / b < 0).
Proof.
  destruct (div_mod_spec a b) as (spec & _). split; intros sign positive; destruct (spec positive).
  - assert (0 <= a / b) by nia. nia.
  - assert (a / b < 0) by nia. nia.
Qed.

(* use 2: Z.quot a b, a / b | Z.rem a b, a mod b *)
Lemma quot_is_div (a b : Z) : 0 <= a -> 0 < b -> Z.quot a b = a / b /\ Z.rem a b = a mod b.
Proof. split; [apply Z.quot_div_nonneg | apply Z.rem_mod_nonneg]; assumption. Qed.

(* use always: unsigned_last_nbits x n *)
Lemma unsigned_last_nbits_mod (x n : Z) :
  unsigned_last_nbits x n = x mod 2 ^ n /\ (0 <= x < 2 ^ n -> unsigned_last_nbits x n = x).
Proof. split; [reflexivity | apply Z.mod_small]. Qed.

(* use always: signed_last_nbits x n *)
Lemma signed_last_nbits_mod (x n : Z) : signed_last_nbits x n = (x + 2 ^ (n - 1)) mod 2 ^ n - 2 ^ (n - 1).
Proof. reflexivity. Qed.

(** * Powers and shifts *)

(* use always: a ^ n *)
Lemma pow_basics (a n : Z) :
  (0 < a -> 0 <= n -> 0 < a ^ n) /\ (n < 0 -> a ^ n = 0) /\ (n = 0 -> a ^ n = 1).
Proof. split; [apply Z.pow_pos_nonneg |]. split; [apply Z.pow_neg_r | intros ->; reflexivity]. Qed.

(* use 1: a ^ n, a ^ m *)
Lemma pow_le (a n m : Z) :
  0 < a -> 0 <= n -> (n <= m -> a ^ n <= a ^ m) /\ (n < m -> a * a ^ n <= a ^ m).
Proof.
  split; intros; [| rewrite <- Z.pow_succ_r by lia]; apply Z.pow_le_mono_r; lia.
Qed.

(* use 1: a ^ n, a ^ m *)
Lemma pow_step (a n m : Z) : 0 <= n -> m = n + 1 -> a ^ m = a * a ^ n.
Proof. intros ? ->. apply Z.pow_succ_r. assumption. Qed.

(* use 3: a ^ n *)
Lemma pow_pred (a n : Z) : 0 < n -> a ^ n = a * a ^ (n - 1).
Proof. intros. apply pow_step; lia. Qed.

(* use 3: a ^ n, a ^ m, a ^ (n + m) *)
Lemma pow_add (a n m : Z) : 0 <= n -> 0 <= m -> a ^ (n + m) = a ^ n * a ^ m.
Proof. apply Z.pow_add_r. Qed.

(* use always: Z.shiftl x n *)
Lemma shiftl_mul (x n : Z) : 0 <= n -> Z.shiftl x n = x * 2 ^ n.
Proof. apply Z.shiftl_mul_pow2. Qed.

(* use always: Z.shiftr x n *)
Lemma shiftr_div (x n : Z) : 0 <= n -> Z.shiftr x n = x / 2 ^ n.
Proof. apply Z.shiftr_div_pow2. Qed.

(** * Bitwise operations *)

(* use always: Z.lnot x *)
Lemma lnot_neg (x : Z) : Z.lnot x = - x - 1.
Proof. unfold Z.lnot. lia. Qed.

Ltac bitwise :=
  apply Z.bits_inj'; intros i ?;
  repeat (rewrite ?Z.land_spec, ?Z.lor_spec, ?Z.lxor_spec, ?Z.ldiff_spec, ?Z.bits_0);
  repeat match goal with |- context [Z.testbit ?x i] => destruct (Z.testbit x i) end; reflexivity.

Lemma add_disjoint (x y : Z) : Z.land x y = 0 -> x + y = Z.lor x y.
Proof. intros. rewrite Z.add_nocarry_lxor, Z.lxor_lor; auto. Qed.

Lemma ldiff_land (x y : Z) : Z.ldiff x y + Z.land x y = x.
Proof. rewrite add_disjoint; bitwise. Qed.

(* use always: Z.lor x y *)
Lemma lor_land (x y : Z) : Z.lor x y = x + y - Z.land x y.
Proof.
  assert (Z.ldiff x y + y = Z.lor x y) by (rewrite add_disjoint; bitwise). pose proof (ldiff_land x y). lia.
Qed.

(* use always: Z.lxor x y *)
Lemma lxor_land (x y : Z) : Z.lxor x y = x + y - 2 * Z.land x y.
Proof.
  assert (Z.lxor x y + Z.land x y = Z.lor x y) by (rewrite add_disjoint; bitwise).
  pose proof (lor_land x y). lia.
Qed.

(* use 1: Z.land x y, Z.land y x *)
Lemma land_comm (x y : Z) : Z.land x y = Z.land y x.
Proof. apply Z.land_comm. Qed.

(* use 2: Z.land (Z.lxor x y) y *)
Lemma land_lxor (x y : Z) : Z.land (Z.lxor x y) y = y - Z.land x y.
Proof.
  replace (Z.land (Z.lxor x y) y) with (Z.ldiff y x) by bitwise.
  pose proof (ldiff_land y x). rewrite (Z.land_comm x y). lia.
Qed.

(* use 2: Z.land (Z.lxor x y) x *)
Lemma land_lxor_left (x y : Z) : Z.land (Z.lxor x y) x = x - Z.land x y.
Proof. rewrite Z.lxor_comm, land_lxor, Z.land_comm. reflexivity. Qed.

(* use 2: Z.land (Z.lor x y) z *)
Lemma land_lor_absorb (x y z : Z) : z = x \/ z = y -> Z.land (Z.lor x y) z = z.
Proof. intros [-> | ->]; bitwise. Qed.

(* use 2: Z.land (Z.land x y) z *)
Lemma land_land (x y z : Z) : Z.land (Z.land x y) z = Z.land x (Z.land y z).
Proof. bitwise. Qed.

(* use by name *)
Lemma land_bounds (x y : Z) :
  (0 <= x -> 0 <= Z.land x y <= x) /\ (0 <= y -> 0 <= Z.land x y <= y) /\
  (x < 0 -> y < 0 -> x + y < Z.land x y /\ Z.land x y <= x /\ Z.land x y <= y) /\
  (x < 0 -> 0 <= y -> x + y < Z.land x y) /\ (y < 0 -> 0 <= x -> x + y < Z.land x y) /\
  (x = y -> Z.land x y = x) /\ (x + y + 1 = 0 -> Z.land x y = 0).
Proof.
  pose proof (ldiff_land x y). pose proof (ldiff_land y x) as other. rewrite Z.land_comm in other.
  pose proof (Z.ldiff_nonneg x y). pose proof (Z.ldiff_nonneg y x). pose proof (Z.land_nonneg x y).
  pose proof (lor_land x y). pose proof (Z.lor_neg x y).
  do 5 (split; [lia |]). split; [intros ->; apply Z.land_diag |].
  intros. replace y with (Z.lnot x) by (rewrite lnot_neg; lia). apply Z.land_lnot_diag.
Qed.

(* use by name *)
Lemma land_zero (x m : Z) : m = 0 -> Z.land x m = 0.
Proof. intros ->. apply Z.land_0_r. Qed.

(* use 2: Z.land x m, 2 ^ n *)
Lemma land_low (x m n : Z) : 0 <= n -> m = 2 ^ n - 1 -> Z.land x m = x mod 2 ^ n.
Proof. intros ? ->. rewrite <- Z.land_ones, Z.ones_equiv by assumption. reflexivity. Qed.

(* use 2: Z.land x m, 2 ^ n *)
Lemma land_high (x m n : Z) : 0 <= n -> m = - 2 ^ n -> Z.land x m = x - x mod 2 ^ n.
Proof.
  intros ? ->. replace (- 2 ^ n) with (Z.lnot (2 ^ n - 1)) by (rewrite lnot_neg; lia).
  rewrite <- Z.ldiff_land, <- (land_low x (2 ^ n - 1)) by auto. pose proof (ldiff_land x (2 ^ n - 1)). lia.
Qed.

Lemma land_apart (x y n : Z) : 0 <= n -> x mod 2 ^ n = 0 -> 0 <= y < 2 ^ n -> Z.land x y = 0.
Proof.
  intros ? aligned small. rewrite <- (Z.mod_small y (2 ^ n)), <- Z.land_ones by assumption.
  rewrite (Z.land_comm y), Z.land_assoc, Z.land_ones, aligned by assumption. reflexivity.
Qed.

(* use by name *)
Lemma land_disjoint (x y n : Z) :
  0 <= n -> 0 <= y < 2 ^ n -> x mod 2 ^ n = 0 -> Z.land x y = 0 /\ Z.land y x = 0.
Proof. intros. rewrite (Z.land_comm y), (land_apart x y n); auto. Qed.

Lemma land_add (x a b : Z) : Z.land a b = 0 -> Z.land x (a + b) = Z.land x a + Z.land x b.
Proof.
  intros apart. rewrite !add_disjoint; [apply Z.land_lor_distr_r | | assumption].
  transitivity (Z.land x (Z.land a b)); [bitwise | rewrite apart; apply Z.land_0_r].
Qed.

Lemma land_run_sum (x m rest lo hi : Z) :
  0 <= lo <= hi -> rest mod 2 ^ hi = 0 -> m = rest + 2 ^ hi - 2 ^ lo ->
  Z.land x m = Z.land x rest + x mod 2 ^ hi - x mod 2 ^ lo.
Proof.
  intros order aligned ->.
  assert (0 < 2 ^ lo <= 2 ^ hi) by (split; [apply Z.pow_pos_nonneg | apply Z.pow_le_mono_r]; lia).
  rewrite <- Z.add_sub_assoc, land_add by (apply (land_apart _ _ hi); lia).
  rewrite <- (land_low x (2 ^ hi - 1) hi), <- (land_low x (2 ^ lo - 1) lo) by lia.
  replace (2 ^ hi - 1) with ((2 ^ hi - 2 ^ lo) + (2 ^ lo - 1)) by lia.
  rewrite (land_add x (2 ^ hi - 2 ^ lo)); [lia |].
  apply (land_apart _ _ lo); try lia.
  replace (2 ^ hi - 2 ^ lo) with ((2 ^ (hi - lo) - 1) * 2 ^ lo); [apply Z.mod_mul; lia |].
  rewrite Z.mul_sub_distr_r, <- Z.pow_add_r, Z.sub_add by lia. lia.
Qed.

(* use by name *)
Lemma land_run (x m rest lo hi : Z) :
  0 <= lo <= hi -> rest mod 2 ^ hi = 0 -> m = rest + 2 ^ hi - 2 ^ lo ->
  Z.land x m = Z.land x rest + x mod 2 ^ hi - x mod 2 ^ lo /\ 0 <= x mod 2 ^ hi - x mod 2 ^ lo <= 2 ^ hi - 2 ^ lo.
Proof.
  intros order ? ?. split; [apply land_run_sum; assumption |].
  pose proof (land_run_sum x (2 ^ hi - 2 ^ lo) 0 lo hi order eq_refl eq_refl) as run. rewrite Z.land_0_r in run.
  pose proof (Z.pow_le_mono_r 2 lo hi). pose proof (proj1 (proj2 (land_bounds x (2 ^ hi - 2 ^ lo)))). lia.
Qed.

Lemma fits_shiftr (x n : Z) : 0 <= n -> - 2 ^ n <= x < 2 ^ n <-> Z.shiftr x n = 0 \/ Z.shiftr x n = -1.
Proof.
  intros. rewrite Z.shiftr_div_pow2 by assumption.
  assert (positive : 0 < 2 ^ n) by (apply Z.pow_pos_nonneg; lia).
  destruct (proj1 (div_mod_spec x (2 ^ n)) positive). set (p := 2 ^ n) in *. clearbody p.
  split; [intros; assert (-2 < x / p < 1) by nia; lia | nia].
Qed.

(* use by name *)
Lemma bitwise_range (x y n : Z) :
  0 <= n -> - 2 ^ n <= x < 2 ^ n -> - 2 ^ n <= y < 2 ^ n ->
  - 2 ^ n <= Z.land x y < 2 ^ n /\ - 2 ^ n <= x + y - Z.land x y < 2 ^ n /\
  - 2 ^ n <= x + y - 2 * Z.land x y < 2 ^ n.
Proof.
  intros ?. rewrite <- lor_land, <- lxor_land, !fits_shiftr by assumption.
  rewrite Z.shiftr_land, Z.shiftr_lor, Z.shiftr_lxor. intros [-> | ->] [-> | ->]; cbn; auto.
Qed.

(** * Greatest common divisors *)

(* use always: Z.gcd a b *)
Lemma gcd_bounds (a b : Z) :
  0 <= Z.gcd a b /\ (a = 0 -> Z.gcd a b = Z.abs b) /\ (b = 0 -> Z.gcd a b = Z.abs a) /\
  (a <> 0 -> 0 < Z.gcd a b <= Z.abs a) /\ (b <> 0 -> 0 < Z.gcd a b <= Z.abs b).
Proof.
  assert (bound : forall x y, x <> 0 -> 0 < Z.gcd x y <= Z.abs x).
  { intros x y ?. pose proof (Z.gcd_nonneg x y). pose proof (Z.gcd_eq_0_l x y). split; [lia |].
    apply Z.divide_pos_le; [lia | apply Z.divide_abs_r, Z.gcd_divide_l]. }
  split; [apply Z.gcd_nonneg |]. split; [intros ->; apply Z.gcd_0_l |]. split; [intros ->; apply Z.gcd_0_r |].
  split; [| rewrite Z.gcd_comm]; apply bound.
Qed.

(* use 1: Z.gcd a b, Z.gcd b a *)
Lemma gcd_comm (a b : Z) : Z.gcd a b = Z.gcd b a.
Proof. apply Z.gcd_comm. Qed.

(* use 1: Z.gcd b (Z.rem a b) | Z.gcd (Z.rem a b) b *)
Lemma gcd_rem (a b : Z) : b <> 0 -> Z.gcd b (Z.rem a b) = Z.gcd a b /\ Z.gcd (Z.rem a b) b = Z.gcd a b.
Proof. intros. rewrite (Z.gcd_comm b), Z.gcd_rem, (Z.gcd_comm b); auto. Qed.

(* use 1: Z.gcd b (a mod b) | Z.gcd (a mod b) b *)
Lemma gcd_mod (a b : Z) : b <> 0 -> Z.gcd b (a mod b) = Z.gcd a b /\ Z.gcd (a mod b) b = Z.gcd a b.
Proof. intros. rewrite (Z.gcd_comm b), Z.gcd_mod, (Z.gcd_comm b); auto. Qed.

(* use 2: Z.gcd a b, Z.gcd c b | Z.gcd b a, Z.gcd b c *)
Lemma gcd_sub (a b c : Z) : c = a - b -> Z.gcd c b = Z.gcd a b /\ Z.gcd b c = Z.gcd b a.
Proof. intros ->. rewrite !(Z.gcd_comm _ b), Z.gcd_sub_diag_r. auto. Qed.

(* use 3: Z.gcd a b *)
Lemma gcd_divides (a b : Z) :
  0 < Z.gcd a b -> Z.rem a (Z.gcd a b) = 0 /\ Z.rem b (Z.gcd a b) = 0.
Proof. split; apply Z.rem_divide; auto using Z.gcd_divide_l, Z.gcd_divide_r; lia. Qed.

(* use 3: Z.gcd a b *)
Lemma gcd_same (a b : Z) : a = b -> Z.gcd a b = Z.abs a.
Proof. intros ->. apply Z.gcd_diag. Qed.
