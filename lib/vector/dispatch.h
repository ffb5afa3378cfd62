// Chooses among the compiled instruction sets at run time.
#pragma once

#include "vector/vector_ops.h"

#include <string_view>
#include <vector>

namespace chanemu {

// The variants that this processor runs, fastest first.
std::vector<const VectorOps*> usable_variants();

// Throws std::invalid_argument for a name that is not among them.
const VectorOps& variant_named(std::string_view name);

} // namespace chanemu
