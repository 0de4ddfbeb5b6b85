From QCP Require Import QCP.

Inductive cells := Apart (x y : Z) | Same (x : Z).

Definition holding (p q : Z) (both : cells) : Assertion :=
  match both with
  | Apart x y => p # Int |-> x ** q # Int |-> y
  | Same x => [| p = q |] && p # Int |-> x
  end.

Definition swapped (both : cells) : cells :=
  match both with
  | Apart x y => Apart y x
  | Same x => Same x
  end.
