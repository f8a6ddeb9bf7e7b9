#pragma once

#include "bit_order.h"
#include "header.h"
#include "modem/codes/ldpc_code.h"
#include "resource_grid.h"

#include <list>

// Where the header and the payload lie in a burst's symbols, in either format.
// A slot is a block of a symbol, numbered symbol * L + block.
namespace gr::vofdm::kernel {

int num_symbols(const resource_grid& resources, const header& header);
//! In format 2, those that its symbols have beside the header.
int payload_points(const resource_grid& resources, const header& header);
//! A link burst must leave a point for each code block.
bool is_possible(const resource_grid& resources, const header& header);
//! For a link burst, the nearest that has a name.
code_rate code_rate_of(const resource_grid& resources, const header& header);
//! The header that a transmitter sends: strong enough never to fail before its payload.
header with_level(const resource_grid& resources, header header);

struct header_place {
    header_place(const resource_grid& resources, int version, int level);

    //! A row for each slot.
    std::vector<cfloat> points(const header& header) const;

    int version, num_symbols;
    std::vector<int> slots;
    //! For each position in the slots, which coded bit it has, and what is added to that.
    std::vector<int> order;
    std::vector<uint8_t> scrambling;
};

struct layout {
    layout(const resource_grid& resources, const header& header, const header_place& place);

    const header_place& place;
    int num_symbols;
    std::vector<int> slots;
    bit_order positions;
    //! Format 2's, in the order of their coded bits.
    std::vector<std::shared_ptr<const ldpc_code>> code_blocks;

private:
    void spread(const header& header, int num_points, int width);
};

//! Keeps the layouts that were last asked for.
class layouts
{
public:
    explicit layouts(const resource_grid& resources);

    //! Format 1's, then format 2's by level.
    const std::vector<header_place>& places() const { return d_places; }
    //! Valid until the next call.
    const layout& of(const header& header);

private:
    const resource_grid& d_resources;
    std::vector<header_place> d_places;
    std::list<std::pair<std::tuple<int, int, code_rate, int, int, int>, layout>> d_latest;
};

} // namespace gr::vofdm::kernel
