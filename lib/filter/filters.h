// The loaded responses, each with what the threads have worked out of it.
#pragma once

#include "taps/knots.h"

#include <deque>

namespace chanemu {

struct Filter {
    explicit Filter(Index threads);

    const Response* response = nullptr;
    TapPolynomials polynomials;
    std::vector<Knots> knots; // of each thread
    bool stays = false;       // during a load
};

class Filters
{
public:
    explicit Filters(Index threads) : threads_(threads) {}

    // A response that stays keeps its filter. The others' filters and buffers are used again.
    void load(const std::vector<const Response*>& responses);
    const std::vector<Filter*>& loaded() const { return loaded_; }

private:
    void index_loaded();
    Filter* claim(const Response* response);
    std::size_t place_of(const Response* response) const;
    Filter* attach(const Response& response);
    void detach(Filter& filter);

    const Index threads_;
    BufferPool pool_;
    std::deque<Filter> made_;
    std::vector<Filter*> loaded_, incoming_, idle_;
    std::vector<Filter*> table_; // hashed by the response's address, with linear probing
};

} // namespace chanemu
