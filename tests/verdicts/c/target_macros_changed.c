// flags: -w -funsigned-char -U__CHAR_UNSIGNED__ -m32
// A predefined macro only reports a fact. Changing it leaves the fact as it was.

#undef __SIZEOF_LONG__
#define __SIZEOF_LONG__ 8

int ok_char(void) /*@ Require emp Ensure __return == 255 */ { return (char)-1; }
int bad_char(void) /*@ Require emp Ensure __return == -1 */ { return (char)-1; }
int ok_long(void) /*@ Require emp Ensure __return == 4 */ { return sizeof(long); }
int bad_long(void) /*@ Require emp Ensure __return == 8 */ { return sizeof(long); }
