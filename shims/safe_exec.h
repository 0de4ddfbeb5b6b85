/* Lets a specification say that a C function refines a monadic program of the Rocq library. See docs/rocq.md.
   Installed by `qcp shims`. */
#ifndef QCP_SAFE_EXEC_H
#define QCP_SAFE_EXEC_H

/*@ Import Coq From QCP Require Import Monad */

/*@ Extern Coq (program :: * => * => *) */
/*@ Extern Coq (return : {S} {A} -> A -> program S A)
               (bind : {S} {A} {B} -> program S A -> (A -> program S B) -> program S B)
               (choice : {S} {A} -> program S A -> program S A -> program S A)
               (safeExec : {S} {A} -> (S -> Prop) -> program S A -> (A -> S -> Prop) -> Prop)
               (continuing : {S} {A} {B} -> (A -> S -> Prop) -> (B -> program S A) -> B -> S -> Prop)
               (ATrue : {S} -> S -> Prop)
               (applyf : {A} {B} -> (A -> B) -> A -> B) */

/*@ include strategies "safe_exec.strategies" */

#endif
