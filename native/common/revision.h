// A bundle may meet the binaries of another release. Raise this, here and in src/sys/binaries.ts,
// whenever a call of an addon or an order to the keeper changes.
#pragma once

#define NATIVE_REVISION 4
