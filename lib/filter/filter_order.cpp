#include "filter/filter_order.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <tuple>

namespace chanemu {
namespace {

constexpr Index group_bytes = 640 << 10, most_in_group = 32, fewest_in_group = 4;
// Long chunks go in slices, which stay in the cache and which threads share.
constexpr Index shortest_slice = 768, direct_slice = 6144;

Index knot_bytes(const Response& response)
{
    const Index spectrum_floats = 2 * response.form.fft->size * response.pairs();
    const Index floats =
        response.spacing ? 2 * spectrum_floats + polynomial_nodes * response.tap_floats() : spectrum_floats;
    return floats * Index(sizeof(float));
}

template <class T>
ArrayView<T> empty_at_end(std::vector<T>& items)
{
    return { items.data() + items.size(), items.data() + items.size() };
}

} // namespace

void FilterOrder::arrange(const std::vector<Filter*>& filters, Index count)
{
    if (counts_.start <= count && count < counts_.end)
        return;
    // Spans point into these, so they must not grow later.
    const auto reset = [](std::size_t room, auto&... lists) { (..., (lists.clear(), make_room(lists, room))); };
    reset(filters.size(), direct, groups, apart, keyed_, grouped_);
    reset(2 * filters.size(), sources_, terms_, receivers_);

    Interval counts{ 0, std::numeric_limits<Sample>::max() };
    for (Filter* filter : filters) {
        const FilterForm& form = filter->response->form;
        const bool is_direct = count <= form.longest_direct;
        if (filter->response->stands_apart())
            set_apart(filter, is_direct);
        else if (is_direct)
            direct.push_back(filter);
        else
            keyed_.push_back({ {}, filter });
        if (!is_direct)
            counts.start = std::max(counts.start, form.longest_direct + 1);
        else if (form.fft)
            counts.end = std::min(counts.end, form.longest_direct + 1);
    }
    sort_filters();
    for (auto first = keyed_.begin(), last = first; first != keyed_.end(); first = last) {
        ArrayView<Filter*> members = empty_at_end(grouped_);
        const auto joins = [&](const KeyedFilter& keyed, Index bytes) {
            return std::equal(keyed.key.begin(), keyed.key.begin() + 2, first->key.begin()) &&
                   members.size() < most_in_group && (bytes < group_bytes || members.size() < fewest_in_group);
        };
        for (Index bytes = 0; last != keyed_.end() && joins(*last, bytes); ++last, ++members.last) {
            grouped_.push_back(last->filter);
            bytes += knot_bytes(*last->filter->response);
        }
        groups.push_back(make_group(members));
    }
    slice = slice_length();
    counts_ = counts;
}

// A knot of any member ends the whole group's block, so close knots must be alike. Links are then ordered by their
// less busy end: a terminal's few links stay together, and only a cell's transforms are repeated in several groups.
void FilterOrder::sort_filters()
{
    const auto ends_of = [&](const KeyedFilter& keyed) {
        const Route& route = keyed.filter->response->routes[0];
        return std::pair(route.first_input, inputs_ + route.first_output);
    };
    std::fill(links_at_.begin(), links_at_.end(), 0);
    for (const KeyedFilter& keyed : keyed_) {
        ++links_at_[ends_of(keyed).first];
        ++links_at_[ends_of(keyed).second];
    }
    Index number = 0;
    for (KeyedFilter& keyed : keyed_) {
        const Response& response = *keyed.filter->response;
        const Index size = response.form.fft->size;
        const auto [input, output] = ends_of(keyed);
        keyed.key = { size, response.spacing < 4 * size ? response.spacing : 0,
                      links_at_[input] < links_at_[output] ? input : output, number++ };
    }
    std::sort(keyed_.begin(), keyed_.end(), [](const KeyedFilter& a, const KeyedFilter& b) { return a.key < b.key; });
}

void FilterOrder::set_apart(Filter* filter, bool is_direct)
{
    apart.push_back({ filter, std::nullopt });
    if (!is_direct) {
        Filter** alone = &grouped_.emplace_back(filter);
        apart.back().group = make_group({ alone, alone + 1 });
    }
}

FilterOrder::Group FilterOrder::make_group(ArrayView<Filter*> filters)
{
    Group group{};
    group.fft = filters.first[0]->response->form.fft;
    group.filters = filters;
    group.sources = empty_at_end(sources_);
    group.terms = empty_at_end(terms_);
    group.receivers = empty_at_end(receivers_);
    for (Index filter = 0; filter < filters.size(); ++filter) {
        const Response& response = *filters.first[filter]->response;
        group.overlap = std::max(group.overlap, response.form.overlap);
        group.knot_bytes += knot_bytes(response);
        for (const Route& route : response.routes) {
            terms_.push_back({ filter, &route, response.outputs_of(route), first_spectrum(group, response, route) });
            ++group.terms.last;
        }
    }
    add_receivers(group);
    return group;
}

Index FilterOrder::first_spectrum(Group& group, const Response& response, const Route& route)
{
    const Source wanted{ route.first_input, response.inputs_of(route), response.layout.offset, route.amplitude,
                         group.spectra };
    const auto key = [](const Source& s) { return std::tie(s.first_input, s.inputs, s.offset, s.amplitude); };
    for (const Source& source : group.sources)
        if (key(source) == key(wanted))
            return source.first_spectrum;
    sources_.push_back(wanted);
    ++group.sources.last;
    group.spectra += wanted.inputs;
    return wanted.first_spectrum;
}

void FilterOrder::add_receivers(Group& group)
{
    const auto key = [](const Term& term) {
        return std::tie(term.route->first_output, term.outputs, term.filter, term.route);
    };
    std::sort(group.terms.first, group.terms.last, [&](const Term& a, const Term& b) { return key(a) < key(b); });
    Index reached = 0; // the port after those of the receivers so far
    for (Term& term : group.terms) {
        const Index first_output = term.route->first_output;
        if (!group.receivers.size() || receivers_.back().first_output != first_output ||
            receivers_.back().outputs != term.outputs) {
            receivers_.push_back({ first_output, term.outputs, { &term, &term }, first_output < reached });
            ++group.receivers.last;
            group.outputs += term.outputs;
            reached = std::max(reached, first_output + term.outputs);
        }
        ++receivers_.back().terms.last;
    }
}

Index FilterOrder::slice_length() const
{
    Index length = direct.empty() ? shortest_slice : direct_slice, spacing = 1;
    for (const Filter* filter : grouped_) {
        const Response& response = *filter->response;
        length = std::max(length, (response.spacing ? 6 : 24) * response.form.fft->size);
    }
    // A slice that ends on a knot leaves no part block.
    for (const Filter* filter : grouped_)
        if (const Sample its = filter->response->spacing; its && its <= length && std::lcm(spacing, its) <= length)
            spacing = std::lcm(spacing, its);
    return round_up(length, spacing);
}

} // namespace chanemu
