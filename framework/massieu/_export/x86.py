"""What an x86 library needs besides the solvers: the choice of its variant, and a stack probe for Windows."""

from __future__ import annotations

# x86-64-v3, as bits of CPUID.
_LEAF_1 = sum(1 << bit for bit in (0, 9, 12, 13, 19, 20, 22, 23, 27, 28, 29))  # SSE3 to AVX, FMA, F16C
_LEAF_7 = sum(1 << bit for bit in (3, 5, 8))  # BMI1, AVX2, BMI2
_EXTENDED_LEAF = 1 << 5  # LZCNT
_SAVED_REGISTERS = 6  # the operating system keeps those of SSE and AVX

# `@level` is 0 until it is known, then 1 for the plain variant and 2 for the other. Threads that find it
# unknown at the same time all store the same value.
LEVEL = f"""
@level = internal global i32 0
define internal {{i32, i32, i32, i32}} @cpuid(i32 %leaf) nounwind {{
  %r = call {{i32, i32, i32, i32}} asm "cpuid",
    "={{ax}},={{bx}},={{cx}},={{dx}},{{ax}},{{cx}}"(i32 %leaf, i32 0)
  ret {{i32, i32, i32, i32}} %r
}}
define internal i1 @has_all(i32 %bits, i32 %wanted) nounwind {{
  %found = and i32 %bits, %wanted
  %all = icmp eq i32 %found, %wanted
  ret i1 %all
}}
define internal i32 @find_level() noinline cold nounwind {{
start:
  %r1 = call {{i32, i32, i32, i32}} @cpuid(i32 1)
  %c1 = extractvalue {{i32, i32, i32, i32}} %r1, 2
  %avx = call i1 @has_all(i32 %c1, i32 {_LEAF_1})
  br i1 %avx, label %further, label %done
further:
  %xcr = call {{i32, i32}} asm sideeffect "xgetbv", "={{ax}},={{dx}},{{cx}}"(i32 0)
  %saved = extractvalue {{i32, i32}} %xcr, 0
  %kept = call i1 @has_all(i32 %saved, i32 {_SAVED_REGISTERS})
  %r7 = call {{i32, i32, i32, i32}} @cpuid(i32 7)
  %b7 = extractvalue {{i32, i32, i32, i32}} %r7, 1
  %avx2 = call i1 @has_all(i32 %b7, i32 {_LEAF_7})
  %re = call {{i32, i32, i32, i32}} @cpuid(i32 {0x80000001 - 2**32})
  %ce = extractvalue {{i32, i32, i32, i32}} %re, 2
  %lzcnt = call i1 @has_all(i32 %ce, i32 {_EXTENDED_LEAF})
  %both = and i1 %kept, %avx2
  %all = and i1 %both, %lzcnt
  br label %done
done:
  %v3 = phi i1 [false, %start], [%all, %further]
  %level = select i1 %v3, i32 2, i32 1
  store atomic i32 %level, ptr @level monotonic, align 4
  ret i32 %level
}}
"""

# Kernels and entry points take at most five words, so one form serves all; words too many do no harm.
CHOICE = """
define internal i64 @{name}(i64 %a, i64 %b, i64 %c, i64 %d, i64 %e) nounwind uwtable {{
start:
  %known = load atomic i32, ptr @level monotonic, align 4
  %unknown = icmp eq i32 %known, 0
  br i1 %unknown, label %find, label %run
find:
  %found = call i32 @find_level()
  br label %run
run:
  %level = phi i32 [%known, %start], [%found, %find]
  %is_v3 = icmp eq i32 %level, 2
  %code = select i1 %is_v3, ptr @{v3}, ptr @{plain}
  %result = tail call i64 %code(i64 %a, i64 %b, i64 %c, i64 %d, i64 %e)
  ret i64 %result
}}
"""

# Windows commits a stack page by page, so a large frame touches each in turn. MinGW has this function and
# Microsoft's library does not. It takes the size in rax, and keeps all registers.
_PROBE = """\
.text
.globl ___chkstk_ms
___chkstk_ms:
pushq %rax
pushq %rcx
leaq 24(%rsp), %rcx
1:
cmpq $4096, %rax
jb 2f
subq $4096, %rcx
subq $4096, %rax
testb %al, (%rcx)
jmp 1b
2:
subq %rax, %rcx
testb %al, (%rcx)
popq %rcx
popq %rax
retq"""
STACK_PROBE_SYMBOL = "___chkstk_ms"
STACK_PROBE = "".join(f'module asm "{line}"\n' for line in _PROBE.splitlines())
