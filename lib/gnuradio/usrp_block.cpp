#include "gnuradio/usrp_block.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cmath>

namespace chanemu {
namespace {

// From whole seconds and their fraction in a tuple or a pair, or from one number.
std::optional<DeviceTime> time_in(const pmt::pmt_t& value)
{
    double first = number_in(value), second = 0;
    if (const bool is_tuple = pmt::is_tuple(value) && pmt::length(value) == 2; is_tuple || pmt::is_pair(value)) {
        first = number_in(is_tuple ? pmt::tuple_ref(value, 0) : pmt::car(value));
        second = number_in(is_tuple ? pmt::tuple_ref(value, 1) : pmt::cdr(value));
    }
    if (!(std::abs(first) + std::abs(second) < 0x1p53))
        return {};
    const double whole = std::floor(first);
    return DeviceTime{ std::int64_t(whole), first - whole + second };
}

std::optional<LoopCounter> counter_of(const std::string& event)
{
    if (event == "underflow" || event == "underflow_in_packet")
        return underflows;
    if (event == "seq_error" || event == "seq_error_in_burst")
        return lost_packets;
    return event == "time_error" ? std::optional(late_packets) : std::nullopt;
}

} // namespace

void UsrpBlock::set_loop(std::shared_ptr<RadioLoop> loop, int longest_step, Range rate, std::vector<Range> frequencies)
{
    loop_ = std::move(loop);
    longest_step_ = longest_step;
    rate_ = rate;
    frequencies_ = std::move(frequencies);
    const pmt::pmt_t port = pmt::intern("async_msgs");
    message_port_register_in(port);
    set_msg_handler(port, [this](const pmt::pmt_t& message) { take_report(message); });
}

bool UsrpBlock::stop()
{
    loop_->restart(); // the sink ends its burst when it stops
    return StreamerBlock::stop();
}

int UsrpBlock::stream(const float* const* inputs, float* const* outputs, int count)
{
    count = read_tags(std::min(count, longest_step_));
    if (!count)
        return WORK_DONE;
    const LoopStep step = loop_->step(inputs, outputs, count);
    if (!step.count)
        wait_for_plan();
    if (step.start) {
        tag(tx_sob_, pmt::PMT_T);
        tag(tx_time_, pmt::make_tuple(pmt::from_uint64(step.start->seconds), pmt::from_double(step.start->fraction)));
    }
    if (step.action == LoopStep::end)
        tag(tx_eob_, pmt::PMT_T);
    consume_each(int(step.count));
    return step.action == LoopStep::drop ? 0 : int(step.count);
}

// A call that waits for the plan reads the same tags again, which changes nothing.
int UsrpBlock::read_tags(int count)
{
    std::optional<DeviceTime> time;
    for (unsigned port = 0; port < frequencies_.size(); ++port) {
        get_tags_in_window(tags_, port, 0, count);
        for (const gr::tag_t& tag : tags_) {
            bool is_right = true;
            if (tag.offset > nitems_read(port))
                count = std::min(count, int(tag.offset - nitems_read(port)));
            else if (pmt::eq(tag.key, rx_freq_))
                is_right = frequencies_[port].holds(number_in(tag.value));
            else if (pmt::eq(tag.key, rx_rate_) && (is_right = rate_.holds(number_in(tag.value))))
                loop_->set_sample_rate(number_in(tag.value));
            else if (port == 0 && pmt::eq(tag.key, rx_time_))
                is_right = (time = time_in(tag.value)).has_value();
            if (!is_right) {
                fail("wrong tag", pmt::make_tuple(pmt::from_long(port), tag.key, tag.value));
                return 0;
            }
        }
    }
    if (time && !loop_->stamp(*time))
        inbox.put({ "clock set", pmt::from_double(double(time->seconds) + time->fraction) });
    if (loop_->is_stamped())
        return count;
    fail("no time", pmt::PMT_NIL);
    return 0;
}

void UsrpBlock::take_report(const pmt::pmt_t& message)
{
    try {
        const pmt::pmt_t report = pmt::cdr(message);
        const auto time = time_in(pmt::dict_ref(report, pmt::intern("time_spec"), pmt::PMT_NIL));
        bool counted[loop_counters]{};
        pmt::pmt_t events = pmt::dict_ref(report, pmt::intern("event_code"), pmt::PMT_NIL);
        for (; pmt::is_pair(events); events = pmt::cdr(events))
            if (const auto counter = counter_of(pmt::symbol_to_string(pmt::car(events))))
                if (!std::exchange(counted[*counter], true))
                    loop_->missed(*counter, time);
    } catch (const std::exception&) { // not a report of the sink's; it would kill the block's thread
    }
}

void UsrpBlock::tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    for (int port = 0; port < detail()->noutputs(); ++port)
        add_item_tag(port, nitems_written(port), key, value);
}

} // namespace chanemu
