// Finds the tags which show that a stream does not suit its block, as blocks/base/tag_watch.py does for the blocks in
// Python. That file also puts them into words.
#pragma once

#include "gnuradio/tag_values.h"

#include <gnuradio/tags.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

namespace chanemu {

class TagWatch
{
public:
    TagWatch() { counts_.reserve(most_counts); }

    void expect(Range rate, std::vector<Range> carriers)
    {
        rate_ = { rate };
        carriers_ = std::move(carriers);
    }

    // True at most once each for the rate, the carrier and the framing.
    bool objects_to(std::size_t input, const gr::tag_t& tag)
    {
        if (pmt::eq(tag.key, rx_rate_))
            return is_outside(rate_, tag.value) && !std::exchange(has_told_rate_, true);
        if (pmt::eq(tag.key, rx_freq_))
            return is_outside(carriers_, tag.value) && !std::exchange(has_told_carrier_, true);
        if (has_told_framing_)
            return false;
        has_told_framing_ = pmt::eq(tag.key, tx_eob_) ? !pmt::is_false(tag.value) : is_length(input, tag);
        return has_told_framing_;
    }

private:
    // A key with whole numbers, and where it will stand next if they are lengths.
    struct Count {
        std::size_t input;
        pmt::pmt_t key;
        std::uint64_t next;
    };
    static constexpr std::size_t most_counts = 64;

    static bool is_outside(const std::vector<Range>& ranges, const pmt::pmt_t& value)
    {
        const double number = number_in(value);
        return !std::isnan(number) &&
               std::none_of(ranges.begin(), ranges.end(), [&](const Range& each) { return each.holds(number); });
    }

    static bool is_named_as_a_length(const pmt::pmt_t& key)
    {
        const std::string name = pmt::symbol_to_string(key), word = name.substr(name.rfind('_') + 1);
        return word == "len" || word == "length";
    }

    bool is_length(std::size_t input, const gr::tag_t& tag)
    {
        if (!pmt::is_symbol(tag.key) || !pmt::is_integer(tag.value) || pmt::to_long(tag.value) < 2)
            return false;
        const std::uint64_t next = tag.offset + pmt::to_long(tag.value);
        for (Count& count : counts_)
            if (count.input == input && pmt::eq(count.key, tag.key))
                return std::exchange(count.next, next) == tag.offset;
        if (counts_.size() == most_counts)
            return false;
        counts_.push_back({ input, tag.key, next });
        return is_named_as_a_length(tag.key);
    }

    std::vector<Range> rate_, carriers_;
    std::vector<Count> counts_;
    bool has_told_rate_ = false, has_told_carrier_ = false, has_told_framing_ = false;
    const pmt::pmt_t rx_rate_ = pmt::intern("rx_rate"), rx_freq_ = pmt::intern("rx_freq");
    const pmt::pmt_t tx_eob_ = pmt::intern("tx_eob");
};

} // namespace chanemu
