// Two exported cores in one design. Make them first:
//
//   pixelwire export controller --part ws2812b --pixels 3 --name shelf
//   pixelwire export transmitter --part sk6812rgbw --name lamp

module top (input clk, input rst, output shelf_pin, output lamp_pin);
  // Write three pixels, which start at word 16 of this core, then present them at word 2.
  reg [2:0] step = 0;
  wire ack;
  wire present = step == 3, writing = !step[2];
  always @(posedge clk) step <= rst ? 0 : step + {2'b0, ack};

  shelf shelf (
    .clk(clk), .rst(rst), .dout(shelf_pin), .irq(),
    .wb_cyc(writing), .wb_stb(writing), .wb_we(1'b1), .wb_sel(4'hF), .wb_ack(ack), .wb_dat_r(),
    .wb_adr(present ? 5'd2 : {2'b10, step}),
    .wb_dat_w(present ? 32'd1 : 32'hFF0000 >> 8 * step)
  );

  // One warm white pixel, for ever.
  lamp lamp (
    .clk(clk), .rst(rst), .dout(lamp_pin), .busy(), .underrun(),
    .s_axis_tdata(32'h80201000), .s_axis_tvalid(1'b1), .s_axis_tlast(1'b1), .s_axis_tready()
  );
endmodule
