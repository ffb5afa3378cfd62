#include "filter/filters.h"

namespace chanemu {

Filter::Filter(Index threads) : polynomials(threads)
{
    knots.reserve(threads);
    for (Index thread = 0; thread < threads; ++thread)
        knots.emplace_back(polynomials, thread);
}

void Filters::load(const std::vector<const Response*>& responses)
{
    while (made_.size() < responses.size())
        idle_.push_back(&made_.emplace_back(threads_));
    for (auto* list : { &loaded_, &incoming_, &idle_ })
        make_room(*list, made_.size());

    index_loaded();
    incoming_.clear();
    for (const Response* response : responses)
        incoming_.push_back(claim(response));
    for (Filter* filter : loaded_)
        if (!filter->stays)
            detach(*filter);
    loaded_.clear();
    try {
        for (std::size_t k = 0; k < responses.size(); ++k)
            loaded_.push_back(incoming_[k] ? incoming_[k] : attach(*responses[k]));
    } catch (const std::bad_alloc&) { // keep no response, as the caller may now free any
        loaded_.clear();
        idle_.clear();
        for (Filter& filter : made_)
            detach(filter);
        throw;
    }
}

void Filters::index_loaded()
{
    std::size_t size = 2;
    while (size < 2 * made_.size())
        size *= 2;
    table_.assign(size, nullptr);
    for (Filter* filter : loaded_) {
        filter->stays = false;
        std::size_t place = place_of(filter->response);
        while (table_[place])
            place = (place + 1) & (size - 1);
        table_[place] = filter;
    }
}

Filter* Filters::claim(const Response* response)
{
    for (std::size_t place = place_of(response); table_[place]; place = (place + 1) & (table_.size() - 1)) {
        if (Filter* filter = table_[place]; filter->response == response && !filter->stays) {
            filter->stays = true;
            return filter;
        }
    }
    return nullptr;
}

std::size_t Filters::place_of(const Response* response) const
{
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    return (reinterpret_cast<std::uintptr_t>(response) * golden_ratio >> 32) & (table_.size() - 1);
}

Filter* Filters::attach(const Response& response)
{
    Filter* filter = idle_.back();
    filter->response = &response;
    filter->polynomials.attach(response, pool_);
    for (Knots& knots : filter->knots)
        knots.attach(response, pool_);
    idle_.pop_back();
    return filter;
}

void Filters::detach(Filter& filter)
{
    filter.response = nullptr;
    filter.polynomials.detach(pool_);
    for (Knots& knots : filter.knots)
        knots.detach(pool_);
    idle_.push_back(&filter);
}

} // namespace chanemu
