// The order of the work on a slice: which filters go in direct form, and which share their transforms.
//
// In a group, a transmitter's transform serves all its links, and a receiver sums its links before the inverse
// transforms. A group's knots fit the second-level cache, and it goes through a whole slice at a time.
#pragma once

#include "filter/filters.h"

#include <optional>

namespace chanemu {

// Neighbouring elements of an array.
template <class T>
struct ArrayView {
    T *first, *last;

    T* begin() const { return first; }
    T* end() const { return last; }
    Index size() const { return last - first; }
};

class FilterOrder
{
public:
    struct Source { // neighbouring inputs, delayed and scaled alike
        Index first_input, inputs, offset;
        float amplitude;
        Index first_spectrum;
    };
    struct Term {     // one route of one filter
        Index filter; // within its group
        const Route* route;
        Index outputs, first_spectrum;
    };
    struct Receiver {
        Index first_output, outputs;
        ArrayView<Term> terms;
        bool shares_ports; // with another of the group
    };
    struct Group {
        const Fft* fft;
        Index overlap;
        Index spectra; // of all sources
        Index outputs; // of all receivers
        Index knot_bytes;
        ArrayView<Filter*> filters;
        ArrayView<Source> sources;
        ArrayView<Term> terms;
        ArrayView<Receiver> receivers;
    };
    struct Apart { // a filter with a common delay or phase
        Filter* filter;
        std::optional<Group> group; // of itself alone; none for the direct form
    };

    FilterOrder(Index inputs, Index outputs) : inputs_(inputs), links_at_(inputs + outputs) {}

    // For when the filters have changed.
    void forget() { counts_ = {}; }
    // Prepares for a chunk of `count` samples.
    void arrange(const std::vector<Filter*>& filters, Index count);

    std::vector<Filter*> direct;
    std::vector<Group> groups;
    std::vector<Apart> apart;
    Index slice = 0; // samples

private:
    struct KeyedFilter {
        std::array<Sample, 4> key; // filters that agree in the first two may share a group
        Filter* filter;
    };

    void sort_filters();
    void set_apart(Filter* filter, bool is_direct);
    Group make_group(ArrayView<Filter*> filters);
    Index first_spectrum(Group& group, const Response& response, const Route& route);
    void add_receivers(Group& group);
    Index slice_length() const;

    const Index inputs_;
    Interval counts_{};           // the lengths of the chunks that this arrangement suits
    std::vector<Index> links_at_; // each input and then each output
    std::vector<KeyedFilter> keyed_;
    std::vector<Filter*> grouped_;
    std::vector<Source> sources_;
    std::vector<Term> terms_;
    std::vector<Receiver> receivers_;
};

} // namespace chanemu
