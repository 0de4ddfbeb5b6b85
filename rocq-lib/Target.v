(** What the library must know of the target. [qcp] puts the compiler's size here. *)

From Coq Require Import BinPos.

Definition pointer_bytes : positive := 8.
