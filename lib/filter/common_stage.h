// Filters a response whose paths share a changing delay or phase, which no other link's transforms can take in.
//
// The delay's whole samples move the place from which the history is read, from knot to knot, and its fraction is in
// the taps. The phase turns the filtered samples, so it costs no knots however fast it is.
#pragma once

#include "filter/direct_form.h"
#include "filter/overlap_save.h"

namespace chanemu {

class CommonStage
{
public:
    CommonStage(Index thread, Index outputs, DirectForm& direct_form, OverlapSave& overlap_save)
        : thread_(thread), direct_form_(direct_form), overlap_save_(overlap_save), rows_(outputs), filled_(outputs)
    {
    }

    // Makes room for the response's filtered samples.
    void prepare(const Response& response);
    void run(const FilterOrder::Apart& apart, const History& history, const Outputs& outputs);

private:
    void filter(const FilterOrder::Apart& apart, Index delay, const History& history, const Outputs& piece);

    const Index thread_;
    DirectForm& direct_form_;
    OverlapSave& overlap_save_;
    FloatArray filtered_;      // [output][sample] of one piece
    std::vector<float*> rows_; // where each of the mixer's ports is filtered to
    std::vector<char> filled_;
};

} // namespace chanemu
