/* A search's bounds and the rule that it leaves out come from the environment, so that one
   compiled verifier serves every search. They are constant, and no part of the state. */

c_decl {
  \#include <stdlib.h>
  static int setting(const char* name) { return getenv(name) ? atoi(getenv(name)) : 0; }
}

#define SET(name) name = setting(#name)

/* Spin prints the expression of a failed assertion, which is then the property's name. */
#define CHECK(property, condition) property = (condition); assert(property)
#define MIN(a, b) ((a) < (b) -> (a) : (b))
#define MAX(a, b) ((a) > (b) -> (a) : (b))
#define WHEN(condition, action) if :: (condition) -> action :: else -> skip fi

hidden byte i;
