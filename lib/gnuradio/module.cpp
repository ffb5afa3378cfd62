// The extension module chanemu._gnuradio. It is tied to one GNU Radio and one Python, which chanemu._native is not.
// No array crosses it: Debian 12's pybind11 misreads those of NumPy 2.
#include "bindings/capsules.h"
#include "gnuradio/timing_blocks.h"
#include "gnuradio/usrp_block.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace chanemu {
namespace {

template <class Interface>
std::shared_ptr<Interface> held_by(const py::capsule& capsule, const char* name)
{
    void* holder = PyCapsule_GetPointer(capsule.ptr(), name);
    if (!holder)
        throw py::error_already_set();
    return *static_cast<std::shared_ptr<Interface>*>(holder);
}

// Calls a Python subclass when the block starts and stops.
template <class Block>
class Subclassed : public Block
{
public:
    using Block::Block;

private:
    void starting() override { call("_starting"); }
    void stopping() override { call("_stopping"); }

    void call(const char* name)
    {
        const py::gil_scoped_acquire gil;
        if (const py::function method = py::get_override(static_cast<const Block*>(this), name))
            method();
        else // Python has freed its part
            this->end_stream();
    }
};

using Bounds = std::pair<double, double>;

std::vector<Range> ranges_of(const std::vector<Bounds>& bounds)
{
    std::vector<Range> ranges;
    ranges.reserve(bounds.size());
    for (const auto& [least, most] : bounds)
        ranges.push_back({ least, most });
    return ranges;
}

void expect_tags(StreamerBlock& block, Bounds rate, const std::vector<Bounds>& carriers)
{
    block.tag_watch.expect({ rate.first, rate.second }, ranges_of(carriers));
}

void put_message(StreamerBlock& block, const std::string& kind) { block.inbox.put({ kind, pmt::PMT_NIL }); }

template <class Block>
auto constructor()
{
    return py::init([](const std::string& name, const py::capsule& stream, std::vector<std::vector<int>> listeners,
                       int outputs, int latency) -> std::shared_ptr<Block> {
        return gnuradio::make_block_sptr<Subclassed<Block>>(name, held_by<Stream>(stream, stream_capsule),
                                                            std::move(listeners), outputs, latency);
    });
}

template <class Block, class... Arguments>
auto timing_block(py::module& module, const char* name)
{
    using Class = py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;
    return Class(module, name).def(py::init(&gnuradio::make_block_sptr<Block, Arguments...>));
}

} // namespace
} // namespace chanemu

PYBIND11_MODULE(_gnuradio, module)
{
    using namespace chanemu;
    py::module::import("gnuradio.gr");

    py::class_<StreamerBlock, Subclassed<StreamerBlock>, gr::block, gr::basic_block, std::shared_ptr<StreamerBlock>>(
        module, "StreamerBlock")
        .def(constructor<StreamerBlock>())
        .def("_set_chunk", &StreamerBlock::set_chunk)
        .def("_set_command_limit", &StreamerBlock::set_command_limit)
        .def("_expect_tags", &expect_tags)
        .def("_end_stream", &StreamerBlock::end_stream)
        .def("_pause_at", &StreamerBlock::pause_at)
        .def("_publish", &StreamerBlock::publish)
        .def("_put_message", &put_message)
        .def(
            "_take_message", [](StreamerBlock& block) { return block.inbox.take(); },
            py::call_guard<py::gil_scoped_release>())
        .def("_finish_message", [](StreamerBlock& block) { block.inbox.finish(); })
        .def("_is_connected", [](StreamerBlock& block) { return block.weak_from_this().use_count() > 1; });

    py::class_<UsrpBlock, Subclassed<UsrpBlock>, StreamerBlock, std::shared_ptr<UsrpBlock>>(module, "UsrpBlock")
        .def(constructor<UsrpBlock>())
        .def("_set_loop", [](UsrpBlock& block, const py::capsule& loop, int longest_step, Bounds rate,
                             const std::vector<Bounds>& frequencies) {
            block.set_loop(held_by<RadioLoop>(loop, radio_loop_capsule), longest_step, { rate.first, rate.second },
                           ranges_of(frequencies));
        });

    timing_block<PacedSource, int, long, double, long, double>(module, "PacedSource")
        .def_readonly("began", &PacedSource::began);
    timing_block<TimingSink, int, long, long>(module, "TimingSink").def_readonly("arrivals", &TimingSink::arrivals);
    timing_block<BusyCopy, int, double>(module, "BusyCopy");
}
