#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm {

/*!
 * A block that turns a fixed number of items into a fixed number, one V-OFDM symbol at a time.
 * Ports are plain streams, since vector items of awkward size inflate the buffers.
 *
 * A tag keeps its relative place within its symbol, and a block that contracts undoes exactly what
 * one that expands did. A packet of a tagged stream takes whole symbols. Its "vofdm_packet" tag
 * tells each block which length tag to write anew.
 */
class VOFDM_API symbol_block : public gr::sync_block
{
public:
    //! What one symbol is at a port.
    struct port {
        int item_size;
        int items;
    };
    template <class T>
    static port port_of(int items)
    {
        return {sizeof(T), items};
    }

    symbol_block(const std::string& name, port input, port output, int num_inputs = 1);

    int fixed_rate_ninput_to_noutput(int ninput) final;
    int fixed_rate_noutput_to_ninput(int noutput) final;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;
    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) final;
    //! Logs the items that did not fill a symbol.
    bool stop() override;

protected:
    struct packet {
        pmt::pmt_t length_key;
        int64_t bytes, symbols;
    };

    virtual void process(const void* in, void* out) = 0;
    //! Of the `available` items from `first` on, those of the next symbol. Zeros fill it; 0 waits.
    virtual int items_to_take(uint64_t first, int available);
    //! Where a tag on that item of a symbol goes.
    virtual int64_t place_of(int64_t item) const;
    //! The packet that starts with the symbol in hand, if one does.
    virtual std::optional<packet> starting_packet();
    static int64_t rescaled(int64_t item, int from, int to);

    //! The input tags of the symbol in hand.
    const std::vector<gr::tag_t>& symbol_tags() const { return d_tags; }
    //! That symbol at any of the inputs, and its tags there. Only the first input's are passed on.
    const void* symbol_at(int input) const;
    std::vector<gr::tag_t> symbol_tags_at(int input);
    //! Tags an output item of the symbol in hand.
    void tag_symbol(const pmt::pmt_t& key, const pmt::pmt_t& value, int item = 0);

    //! When the input ends, zeros complete a symbol that lacks no more items than this.
    void complete_up_to(int items) { d_completable = items; }
    //! How many such zeros the symbol in hand has.
    int zeros_added() const { return d_zeros_added; }
    //! Leaves out the last items of the symbol in hand.
    void shorten(int items) { d_shortened = items; }
    bool is_within_packet() const { return d_packet_left > 0; }

    //! What a user can do about items that are left over.
    std::string d_advice;
    //! If set, a packet comes out as so many items for each of its bytes, and not as whole symbols.
    int d_items_a_byte = 0;
    //! If set, the length tags that come out have this key, and not the packet's own.
    pmt::pmt_t d_length_key;
    //! Whether the output has packets of its own, so that those of the input end here.
    bool d_frames_anew = false;

private:
    int run_symbol(int taken, char* out);
    void start_packet(const packet& started);
    void pass_tags(uint64_t first, int count);

    const port d_input;
    const port d_output;
    const pmt::pmt_t d_packet_key = pmt::intern("vofdm_packet");
    int d_completable = 0, d_zeros_added = 0, d_shortened = 0, d_consumed = 0;
    uint64_t d_output_offset = 0;
    const gr_vector_const_void_star* d_inputs = nullptr;
    std::vector<char> d_completed;
    std::vector<gr::tag_t> d_tags;
    packet d_packet{};
    int64_t d_packet_left = 0; // output items
};

} // namespace gr::vofdm
