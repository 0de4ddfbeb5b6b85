(** The types of memory cells, and the addresses of members. *)

From QCP Require Export Pure Target.

Inductive ctype :=
| Integer (bytes : positive) (signed : bool)
| Bool
| Ptr
| Floating (bytes : positive)
| BitField (offset : N) (width : positive) (signed : bool).

Notation Char := (Integer 1 true).
Notation UChar := (Integer 1 false).
Notation Short := (Integer 2 true).
Notation UShort := (Integer 2 false).
Notation Int := (Integer 4 true).
Notation UInt := (Integer 4 false).
Notation Int64 := (Integer 8 true).
Notation UInt64 := (Integer 8 false).

(** The number of bytes that a cell touches. *)
Definition sizeof (T : ctype) : Z :=
  match T with
  | Integer bytes _ | Floating bytes => Zpos bytes
  | Bool => 1
  | Ptr => Zpos pointer_bytes
  | BitField offset width _ => (Z.of_N offset mod 8 + Zpos width + 7) / 8
  end.

Definition fits (width : Z) (signed : bool) (v : Z) : Prop :=
  if signed then - 2 ^ (width - 1) <= v <= 2 ^ (width - 1) - 1 else 0 <= v <= 2 ^ width - 1.

(** Pointer and floating-point cells hold any integer, and store its low bits. *)
Definition in_range (T : ctype) (v : Z) : Prop :=
  match T with
  | Integer bytes signed => fits (8 * Zpos bytes) signed v
  | Bool => fits 1 false v
  | BitField _ width signed => fits (Zpos width) signed v
  | Ptr | Floating _ => True
  end.

Definition address_count : Z := 2 ^ (8 * Zpos pointer_bytes).

(** The name of a struct or a member. It is written as a string, and is a quarter of the size of one. *)
Inductive label := Label (letters : list Byte.byte).
Definition label_letters (name : label) := let (letters) := name in letters.
Declare Scope label_scope.
Bind Scope label_scope with label.
String Notation label Label label_letters : label_scope.

(** The offset of a member. The generated files give the compiler's, as hints. *)
Class Member (record name : label) := member_offset : Z.

Definition field_addr (record name : label) {offset : Member record name} (p : Z) : Z := p + offset.

Notation "&( p # record -> name )" := (field_addr record name p)
  (p at level 19, record at level 0, name at level 0, format "&( p  #  record  ->  name )").
