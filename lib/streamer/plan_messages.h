// The planner's updates as bytes, and the streamer's answers. planner/messages.py is the other end, and has the
// layout. Both are 8-byte words in the machine's order: they never leave it, and are never stored.
#pragma once

#include "streamer/streamer.h"

#include <string>
#include <string_view>

namespace chanemu {

// Applies an update, which starts on a word, and answers with the stream's status or with what is wrong.
std::string answer_update(Streamer& streamer, std::string_view message);

} // namespace chanemu
