(** All that a proof or a user's definition needs: [From QCP Require Import QCP.] *)

From QCP Require Export Obligations Monad.
