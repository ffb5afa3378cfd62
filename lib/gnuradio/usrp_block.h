// The block between a UHD source and a UHD sink: it reads gr-uhd's tags and reports, and drives a radio loop.
#pragma once

#include "gnuradio/streamer_block.h"
#include "usrp/radio_loop.h"

namespace chanemu {

class UsrpBlock : public StreamerBlock
{
public:
    using StreamerBlock::StreamerBlock;

    // The source's tags must give a rate, and for each input a frequency, in these ranges.
    void set_loop(std::shared_ptr<RadioLoop> loop, int longest_step, Range rate, std::vector<Range> frequencies);

    bool stop() override;

private:
    int stream(const float* const* inputs, float* const* outputs, int count) override;
    // Acts on the tags of the next sample. Returns how many samples come before further ones, or 0 after a fault.
    int read_tags(int count);
    void take_report(const pmt::pmt_t& message);
    void tag(const pmt::pmt_t& key, const pmt::pmt_t& value);

    std::shared_ptr<RadioLoop> loop_;
    int longest_step_ = 1;
    Range rate_{};
    std::vector<Range> frequencies_;
    const pmt::pmt_t rx_time_ = pmt::intern("rx_time"), rx_rate_ = pmt::intern("rx_rate");
    const pmt::pmt_t rx_freq_ = pmt::intern("rx_freq"), tx_time_ = pmt::intern("tx_time");
    const pmt::pmt_t tx_sob_ = pmt::intern("tx_sob"), tx_eob_ = pmt::intern("tx_eob");
};

} // namespace chanemu
