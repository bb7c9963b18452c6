//go:build libmosaic

#include <cpuid.h>

/* Once a thread has used the x87 unit, as importing NumPy does, its vector code is up to 5% slower on
   AMD's Zen 3. Go's threads inherit that state from the one that loads the library. So before Go starts,
   XRSTOR marks the unit as unused. Its stack is empty between calls, and a control word other than the
   initial one is left alone. */
__attribute__((constructor(101))) static void release_x87(void) {
	enum { x87_component = 1, initial_control_word = 0x37f };
	static const char empty_state[1024] __attribute__((aligned(64))) = {0};
	unsigned a, b, features, d;
	unsigned short control;
	__asm__ volatile("fnstcw %0" : "=m"(control));
	if (control == initial_control_word && __get_cpuid(1, &a, &b, &features, &d) && features & bit_OSXSAVE)
		__asm__ volatile("xrstor %0" : : "m"(empty_state), "a"(x87_component), "d"(0));
}
