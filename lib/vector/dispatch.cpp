#include "vector/dispatch.h"

#include <stdexcept>
#include <string>

namespace chanemu {

// "generic" is the compiler's baseline: SSE2 on x86-64 and NEON on 64-bit ARM.
namespace generic {
extern const VectorOps ops;
}
namespace avx2 {
extern const VectorOps ops;
}
namespace avx512 {
extern const VectorOps ops;
}

std::vector<const VectorOps*> usable_variants()
{
    std::vector<const VectorOps*> variants;
#ifdef CHANEMU_X86
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        variants.push_back(&avx512::ops);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        variants.push_back(&avx2::ops);
#endif
    variants.push_back(&generic::ops);
    return variants;
}

const VectorOps& variant_named(std::string_view name)
{
    for (const VectorOps* ops : usable_variants())
        if (name == ops->name)
            return *ops;
    throw std::invalid_argument("this processor has no vector variant named " + std::string(name));
}

} // namespace chanemu
