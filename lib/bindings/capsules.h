// The names under which the streamer and the radio loop pass from chanemu._native to the GNU Radio block's module.
// Each capsule holds a std::shared_ptr to the interface.
#pragma once

namespace chanemu {

constexpr const char* stream_capsule = "chanemu.Stream";
constexpr const char* radio_loop_capsule = "chanemu.RadioLoop";

} // namespace chanemu
