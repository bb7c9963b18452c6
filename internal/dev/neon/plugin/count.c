// A plugin for qemu-aarch64 that counts instructions. Each time the guest calls getppid
// it prints a line "ADDRESS COUNT" for every block of code run since the last time, and
// then an empty line. Compile it with -DVERSION set to the plugin interface's version.

#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

// Debian does not package qemu's header, so the few calls are declared here.
typedef void on_translation(uint64_t id, void *code);
typedef void on_execution(unsigned cpu, void *data);
typedef void on_syscall(uint64_t id, unsigned cpu, int64_t number, uint64_t, uint64_t,
                        uint64_t, uint64_t, uint64_t, uint64_t, uint64_t, uint64_t);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, on_translation *);
void qemu_plugin_register_vcpu_tb_exec_cb(void *code, on_execution *, int flags, void *data);
void qemu_plugin_register_vcpu_syscall_cb(uint64_t id, on_syscall *);
size_t qemu_plugin_tb_n_insns(const void *code);
uint64_t qemu_plugin_tb_vaddr(const void *code);

int qemu_plugin_version = VERSION;

enum { getppid_on_arm64 = 173 };

struct block {
	uint64_t address, length;
	uint64_t runs; // not atomic: the guest computes on one thread at a time
	struct block *next;
};

static _Atomic(struct block *) blocks;

static void executed(unsigned cpu, void *data) { ((struct block *)data)->runs++; }

static void translated(uint64_t id, void *code) {
	struct block *b = calloc(1, sizeof *b);
	if (!b)
		abort();
	b->address = qemu_plugin_tb_vaddr(code);
	b->length = qemu_plugin_tb_n_insns(code);
	while (!atomic_compare_exchange_weak(&blocks, &b->next, b))
		;
	qemu_plugin_register_vcpu_tb_exec_cb(code, executed, 0, b);
}

static void called(uint64_t id, unsigned cpu, int64_t number, uint64_t a1, uint64_t a2,
                   uint64_t a3, uint64_t a4, uint64_t a5, uint64_t a6, uint64_t a7, uint64_t a8) {
	if (number != getppid_on_arm64)
		return;
	for (struct block *b = blocks; b; b = b->next) {
		if (b->runs)
			printf("%" PRIu64 " %" PRIu64 "\n", b->address, b->runs * b->length);
		b->runs = 0;
	}
	printf("\n");
	fflush(stdout);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
	qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
	qemu_plugin_register_vcpu_syscall_cb(id, called);
	return 0;
}
