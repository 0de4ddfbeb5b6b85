/* Insertion into a binary search tree. The body is proved against a tree, and callers see only a map. */

struct node {
    int key;
    int value;
    struct node *left;
    struct node *right;
};

/*@ Import Coq Require Import search_tree */
/*@ Extern Coq (tree :: *) */
/*@ Extern Coq (store_tree : Z -> tree -> Assertion)
               (tree_insert : Z -> Z -> tree -> tree)
               (store_map : Z -> (Z -> option Z) -> Assertion)
               (map_insert : Z -> Z -> (Z -> option Z) -> Z -> option Z) */

struct node *node_new(void)
/*@ Require emp
    Ensure __return != 0 && undef_data_at(&__return->key) * undef_data_at(&__return->value) *
           undef_data_at(&__return->left) * undef_data_at(&__return->right) */;

struct node *insert(struct node *root, int key, int value)
/*@ on_map <= on_tree
    With m
    Require store_map(root, m)
    Ensure store_map(__return, map_insert(key, value, m)) */;

struct node *insert(struct node *root, int key, int value)
/*@ on_tree
    With t
    Require store_tree(root, t)
    Ensure store_tree(__return, tree_insert(key, value, t)) */
{
    if (!root) {
        root = node_new();
        root->key = key;
        root->value = value;
        root->left = root->right = 0;
    } else if (key < root->key) {
        root->left = insert(root->left, key, value) /*@ where (on_tree) */;
    } else if (root->key < key) {
        root->right = insert(root->right, key, value) /*@ where (on_tree) */;
    } else {
        root->value = value;
    }
    return root;
}
